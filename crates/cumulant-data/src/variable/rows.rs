//! The rows of a table that are kept.

use std::borrow::Cow;

/// Some of a table's rows, in order.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    count: usize,
    /// `None` if all are kept.
    kept: Option<Vec<usize>>,
}

impl Rows {
    pub(crate) fn all(count: usize) -> Self {
        Self { count, kept: None }
    }

    pub(crate) fn without(is_dropped: &[bool]) -> Self {
        if !is_dropped.contains(&true) {
            return Self::all(is_dropped.len());
        }
        let kept: Vec<_> = (0..is_dropped.len())
            .filter(|&row| !is_dropped[row])
            .collect();
        Self {
            count: kept.len(),
            kept: Some(kept),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The table's row for the kept row `index`.
    pub(crate) fn get(&self, index: usize) -> usize {
        self.kept.as_ref().map_or(index, |kept| kept[index])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.count).map(|index| self.get(index))
    }

    pub(crate) fn map<T>(&self, of: impl Fn(usize) -> T) -> Vec<T> {
        match &self.kept {
            None => (0..self.count).map(of).collect(),
            Some(kept) => kept.iter().map(|&row| of(row)).collect(),
        }
    }

    pub(crate) fn select<'a>(&self, values: Cow<'a, [f64]>) -> Cow<'a, [f64]> {
        match &self.kept {
            None => values,
            Some(_) => self.map(|row| values[row]).into(),
        }
    }
}
