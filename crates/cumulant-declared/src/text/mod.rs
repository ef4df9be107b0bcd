//! From a family's text to its support, its parameters and a graph.

mod fields;
mod functions;
mod parse;
mod token;

pub(crate) use fields::Fields;
