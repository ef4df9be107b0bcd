//! A parameter seen through its link.

use cumulant_core::block::{LinkBlock, vectorised};
use cumulant_core::{AnyLink, Interval, Parameter};

use super::stretched::Stretched;
use super::terms::Jet;

/// How near zero a parameter may come, so that the cube of its reciprocal stays finite.
const SMALLEST: f64 = 1e-100;

/// A parameter and its link.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub(crate) link: AnyLink,
    /// The values that both the family and the link allow.
    pub(crate) range: Interval,
    /// The linear predictors that give those values.
    pub(crate) domain: Interval,
    /// The family's range, pulled in at its finite ends. A link can round to such an end.
    pub(super) clamp: Interval,
    /// Whether the parameter nears a limit as η runs to infinity, so that the likelihood can level
    /// off with no finite maximum.
    pub(crate) levels_off: bool,
    /// Whether the parameter jumps from one infinity to the other at some η.
    pub(crate) has_pole: bool,
    /// Whether η is free of the response's units, as a logarithm or a logit is.
    pub(crate) is_unitless: bool,
    /// The position on the axis from which a start is searched for.
    pub(crate) origin: f64,
}

impl Scale {
    /// `None` if the link reaches no value that the family allows.
    pub(super) fn new(allowed: Interval, link: AnyLink) -> Option<Self> {
        let link = Stretched::if_apart(link, allowed);
        let range = allowed.intersection(link.range())?;
        let ends = [range.lower(), range.upper()].map(|end| (end, link.link(end)));
        let (first, last) = (ends[0].1, ends[1].1);
        // The ends meet under a link with a pole, such as the inverse on the whole line.
        let has_pole = first == last;
        let domain = match has_pole {
            true => Interval::REAL,
            false => Interval::new(first.min(last), first.max(last)),
        };
        let inside = |end: f64, inward: f64, next: f64| match end {
            0.0 => inward * SMALLEST,
            _ if end.is_finite() => next,
            _ => end,
        };
        let (lower, upper) = (allowed.lower(), allowed.upper());
        let clamp = Interval::new(
            inside(lower, 1.0, lower.next_up()),
            inside(upper, -1.0, upper.next_down()),
        );
        let is_limit = |(end, eta): &(f64, f64)| end.is_finite() && eta.is_infinite();
        let levels_off = has_pole || ends.iter().any(is_limit);
        let is_unitless = levels_off && link.inverse(0.0).value.is_finite();
        Some(Self {
            link,
            range,
            domain,
            clamp,
            levels_off,
            has_pole,
            is_unitless,
            origin: 0.0,
        })
    }

    /// As [`new`](Self::new), from the parameter's own start if the link reaches it.
    pub(super) fn of(parameter: &Parameter, link: AnyLink) -> Option<Self> {
        let scale = Self::new(parameter.range(), link)?;
        let start = parameter.start().filter(|&it| scale.range.contains(it));
        let origin = start.map_or(0.0, |start| position(scale.range, start));
        Some(Self { origin, ..scale })
    }

    /// The finite ends of the domain.
    pub(crate) fn edges(&self) -> impl Iterator<Item = f64> + use<> {
        let ends = [self.domain.lower(), self.domain.upper()];
        ends.into_iter().filter(|end| end.is_finite())
    }

    #[inline]
    pub(crate) fn has_edge(&self) -> bool {
        self.domain.lower().is_finite() || self.domain.upper().is_finite()
    }

    /// The parameter at `eta`; NaN outside the domain.
    pub(crate) fn parameter(&self, eta: f64) -> f64 {
        self.confine(eta, self.link.inverse(eta).value)
    }

    /// Whether `theta` has lost digits of its distance from an end of the range.
    pub(super) fn is_rounded(&self, theta: f64) -> bool {
        let ends = [self.clamp.lower(), self.clamp.upper()];
        ends.iter()
            .any(|end| end.is_finite() && (theta - end).abs() <= 1e-6 * end.abs())
    }

    #[inline(always)]
    fn confine(&self, eta: f64, theta: f64) -> f64 {
        let (lower, upper) = (self.clamp.lower(), self.clamp.upper());
        let theta = if theta < lower { lower } else { theta };
        let theta = if theta > upper { upper } else { theta };
        let is_valid = self.domain.contains(eta);
        if is_valid { theta } else { f64::NAN }
    }

    /// See [`along_axis`].
    pub(crate) fn along_axis(&self, t: f64) -> f64 {
        along_axis(self.range, t)
    }

    /// The linear predictor at position `t` on that axis.
    pub(crate) fn eta_along_axis(&self, t: f64) -> f64 {
        self.link.link(self.along_axis(t))
    }

    pub(super) fn fill(&self, eta: &[f64], jet: &mut Jet) {
        let out = LinkBlock {
            value: &mut jet.value,
            first: &mut jet.first,
            second: &mut jet.second,
        };
        self.link.inverse_block(eta, out);
        vectorised(
            #[inline(always)]
            || {
                for (theta, &eta) in jet.value.iter_mut().zip(eta) {
                    *theta = self.confine(eta, *theta);
                }
            },
        );
    }
}

/// The point of `range` at position `t` on an axis that covers all scales evenly.
pub(super) fn along_axis(range: Interval, t: f64) -> f64 {
    let (lower, upper) = (range.lower(), range.upper());
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => lower + (upper - lower) / (1.0 + (-t).exp()),
        (true, false) => lower + t.exp(),
        (false, true) => upper - (-t).exp(),
        (false, false) => t,
    }
}

/// The inverse of [`along_axis`].
fn position(range: Interval, value: f64) -> f64 {
    let ln_distance = |end: f64| {
        if end.is_finite() {
            (value - end).abs().ln()
        } else {
            0.0
        }
    };
    match range == Interval::REAL {
        true => value,
        false => ln_distance(range.lower()) - ln_distance(range.upper()),
    }
}
