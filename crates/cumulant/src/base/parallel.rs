//! Work spread over threads, with results in a fixed order.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// `work(0)`, `work(1)` and so on, in that order whatever thread ran each.
pub(crate) fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if count == 1 {
        return vec![work(0)];
    }
    let slots: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(count, &|index| *lock(&slots[index]) = Some(work(index)));
    slots.iter().filter_map(|slot| lock(slot).take()).collect()
}

// Behind `dyn`, rayon's machinery is compiled once.
#[cfg(feature = "threads")]
fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    use rayon::prelude::*;
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

#[cfg(not(feature = "threads"))]
fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).for_each(work);
}

/// Locks a mutex whose contents stay valid if a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
