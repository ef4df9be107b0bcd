//! Mathematics that several families have in common.

pub(crate) mod check;
pub(crate) mod dispersion;
pub(crate) mod draw;
pub(crate) mod log_scale;
pub(crate) mod mean_scale;
pub(crate) mod stable;
pub(crate) mod tail;
