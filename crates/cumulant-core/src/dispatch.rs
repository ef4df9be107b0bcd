//! The choice of vector instructions at run time.

use std::sync::LazyLock;

use pulp::Arch;

/// Runs `work` compiled for the best vector instructions that this processor has.
///
/// Mark the closure, and all that it calls, `#[inline(always)]`. The compiler fuses and
/// reorders nothing, so `work` has the same bits on every path. Setting the environment variable
/// `CUMULANT_NO_DISPATCH` keeps to the instructions that every processor has, to test that path.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    INSTRUCTIONS.dispatch(work)
}

/// Whether `mul_add` is one instruction in [`vectorised`] work. Elsewhere it is a slow call.
pub fn has_fma() -> bool {
    cfg!(target_arch = "aarch64") || !matches!(*INSTRUCTIONS, Arch::Scalar)
}

static INSTRUCTIONS: LazyLock<Arch> = LazyLock::new(|| {
    std::env::var_os("CUMULANT_NO_DISPATCH").map_or_else(Arch::new, |_| Arch::Scalar)
});
