//! One module for each kind of report, with its specification.

pub(crate) mod anova;
pub(crate) mod compare;
pub(crate) mod detect;
pub(crate) mod families;
pub(crate) mod fit;
pub(crate) mod map;
pub(crate) mod predict;
pub(crate) mod study;
pub(crate) mod verify;

use crate::error::{Error, refuse_if};

const USUAL_LEVEL: f64 = 0.95;

fn check_level(level: f64) -> Result<(), Error> {
    let message = format!("--level is {level}, but must be between 0 and 1, as 0.95 is");
    refuse_if(!(level > 0.0 && level < 1.0), message)
}
