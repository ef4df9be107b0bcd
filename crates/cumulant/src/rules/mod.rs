//! The rules that both engines follow, each stated once.

mod correction;
mod dispersion;
pub(crate) mod steps;

pub(crate) use correction::{Correction, Method, pairs, sway, swaying_rows, triples};
pub(crate) use dispersion::{ConstantSearch, Pearson, may_be_underdispersed, uses_pearson};
