//! One module for each kind of report, with its specification.

pub(crate) mod anova;
pub(crate) mod compare;
pub(crate) mod families;
pub(crate) mod fit;
pub(crate) mod map;
pub(crate) mod predict;
pub(crate) mod study;
pub(crate) mod verify;

const USUAL_LEVEL: f64 = 0.95;
