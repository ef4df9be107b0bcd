//! Which of a family's methods lack a closed form, as no trait can say.

use std::cell::Cell;

thread_local! {
    static SEARCHES: Cell<u64> = const { Cell::new(0) };
}

/// Whether `work` takes a quadrature or a search, and so is worth a table.
pub fn is_derived(work: impl FnOnce()) -> bool {
    let before = SEARCHES.get();
    work();
    SEARCHES.get() != before
}

pub(super) fn count() {
    SEARCHES.set(SEARCHES.get().wrapping_add(1));
}
