//! One module for each command, with its options, its work and its report.

pub mod anova;
pub mod compare;
pub mod families;
pub mod fit;
pub mod map;
pub mod predict;
pub mod study;
pub mod verify;
