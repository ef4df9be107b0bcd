//! A link for probabilities, on another bounded range.

use cumulant_core::{AnyLink, Interval, InverseLink, Link};

/// The link of a parameter's share of the way along its range. It keeps its name.
pub(super) struct Stretched {
    link: AnyLink,
    range: Interval,
}

impl Stretched {
    /// `link`, stretched over `range` if it is for probabilities and would reach none of that.
    pub(super) fn if_apart(link: AnyLink, range: Interval) -> AnyLink {
        let is_apart =
            link.range() == Interval::UNIT && range.intersection(Interval::UNIT).is_none();
        match is_apart && range.lower().is_finite() && range.upper().is_finite() {
            true => Self { link, range }.into(),
            false => link,
        }
    }

    fn width(&self) -> f64 {
        self.range.upper() - self.range.lower()
    }
}

impl Link for Stretched {
    fn range(&self) -> Interval {
        self.range
    }

    fn link(&self, theta: f64) -> f64 {
        self.link.link((theta - self.range.lower()) / self.width())
    }

    fn inverse(&self, eta: f64) -> InverseLink {
        let (share, width) = (self.link.inverse(eta), self.width());
        InverseLink::new(
            self.range.lower() + width * share.value,
            width * share.first,
            width * share.second,
        )
    }

    fn name(&self) -> String {
        self.link.name()
    }
}
