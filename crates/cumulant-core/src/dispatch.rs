//! The choice of vector instructions at run time.

use std::sync::LazyLock;

use pulp::Arch;

/// Runs `work` compiled for the best vector instructions that this processor has.
///
/// Mark the closure, and all that it calls, `#[inline(always)]`. No operation is fused or
/// reordered, so the result has the same bits on every path. Setting the environment variable
/// `CUMULANT_NO_DISPATCH` keeps to the instructions that every processor has, to test that path.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    INSTRUCTIONS.dispatch(work)
}

static INSTRUCTIONS: LazyLock<Arch> = LazyLock::new(|| {
    std::env::var_os("CUMULANT_NO_DISPATCH").map_or_else(Arch::new, |_| Arch::Scalar)
});
