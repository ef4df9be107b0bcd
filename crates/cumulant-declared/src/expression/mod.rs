//! Arithmetic as a graph, its derivatives, and the programs that evaluate them.

mod bessel;
mod derivative;
mod graph;
mod logarithm;
mod operation;
mod program;

pub(crate) use bessel::Bessel;
pub(crate) use graph::{Graph, Id};
pub(crate) use operation::{Binary, Unary};
pub(crate) use program::Program;
