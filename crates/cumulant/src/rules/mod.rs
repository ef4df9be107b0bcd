//! The rules that both engines follow, each stated once.

mod correction;
mod dispersion;
mod root;
pub(crate) mod steps;

pub(crate) use correction::{Correction, Method, pairs, sway, swaying_rows, triples};
pub(crate) use dispersion::{ConstantSearch, Pearson, may_be_underdispersed, uses_pearson};
pub(crate) use root::{Root, band};
