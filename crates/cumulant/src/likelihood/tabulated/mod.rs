//! What a family derives by a quadrature or a search, taken from tables that all its fits share.

mod cumulants;
mod means;
mod starts;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use cumulant_core::block::{Axis, is_derived};
use cumulant_core::{Interval, Support};

use super::AnyFamily;
use super::methods::Theta;
use super::table::{Accuracy, Table};

/// How closely cumulants and means are interpolated, in units of the standard deviations.
const TOLERANCE: f64 = 5e-10;

/// One for each quantity that is first asked for; `None` if it has a closed form.
#[derive(Debug, Default)]
pub(super) struct Tables {
    has_derived_cumulants: OnceLock<bool>,
    /// Those in the location alone, and in all the parameters.
    cumulants: [OnceLock<Table>; 2],
    means: OnceLock<Option<Table>>,
    starts: OnceLock<Option<Table>>,
}

impl AnyFamily {
    fn table_of_parameters(&self, accuracy: Accuracy) -> Table {
        Table::new(self.parameters().iter().map(|it| it.range()), accuracy)
    }

    /// Whether `work` takes a quadrature or a search, at unremarkable parameters.
    fn derives(&self, work: impl FnOnce(Theta)) -> bool {
        let typical = |a: usize| self.parameters().get(a).map(|it| Axis::of(it).value(0.25));
        is_derived(|| work(std::array::from_fn(|a| typical(a).unwrap_or(f64::NAN))))
    }

    /// Whether the location is likely to follow the response, wherever that lies. Tables then hold
    /// the difference, which stays small.
    fn is_anchored(&self) -> bool {
        self.parameters()[0].range() == Interval::REAL && span(self.support()) == Interval::REAL
    }
}

fn span(support: Support) -> Interval {
    Interval::new(support.lower(), support.upper())
}
