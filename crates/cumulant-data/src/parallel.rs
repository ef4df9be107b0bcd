//! Work spread over threads, with results in a fixed order.

#[cfg(feature = "threads")]
pub(crate) fn map<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    use rayon::prelude::*;
    items.into_par_iter().with_max_len(1).map(&work).collect()
}

#[cfg(not(feature = "threads"))]
pub(crate) fn map<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    items.into_iter().map(work).collect()
}
