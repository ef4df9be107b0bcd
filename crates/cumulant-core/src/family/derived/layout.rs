//! The axis along which a density is integrated, and where its panels start.

use super::axis::{Axis, Side};
use super::density::Density;
use super::peak::{self, Peak};
use super::quadrature::{self, Integral, Plan};
use super::rule::{Integrand, Rule};
use crate::DensityError;

/// How far the mass may be from one, beyond the quadrature's own error.
const MASS_TOLERANCE: f64 = 1e-8;
/// The fewest whole numbers in a first panel.
const LEAST_COUNTS: f64 = 16.0;
/// Infinite tails end here, before the square of a response or of a standardised one overflows.
const LARGEST: f64 = 1e143;
/// Tails that run to a finite end are continued analytically, so they can be this long.
const LONGEST_TAIL: f64 = 1e8;

/// A density's peaks, on an axis fitted to the highest.
pub(super) struct Layout<'a> {
    pub(super) density: &'a Density<'a>,
    pub(super) axis: Axis,
    pub(super) peak: Peak,
    /// The log-density at the top of that peak.
    pub(super) height: f64,
    others: Vec<Peak>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(density: &'a Density<'a>) -> Result<Self, DensityError> {
        Self::around(density, peak::find(density))
    }

    fn around(density: &'a Density<'a>, mut peaks: Vec<Peak>) -> Result<Self, DensityError> {
        if peaks.is_empty() {
            return Err(density.inaccurate());
        }
        let peak = peaks.remove(0);
        let axis = if density.support.is_discrete() {
            Axis::LINEAR
        } else {
            density
                .natural_axis()
                .centred(peak.top, 2.0 * (peak.feet[1] - peak.feet[0]))
        };
        let height = density.log_weight(axis, peak.top);
        Ok(Self {
            density,
            axis,
            peak,
            height,
            others: peaks,
        })
    }

    /// Integrates over the body, and checks that the whole probability comes to one.
    pub(super) fn integrate(
        density: &'a Density<'a>,
        integrand: &dyn Integrand,
    ) -> Result<(Self, Integral), DensityError> {
        let share = density.share();
        let (mut layout, mut integral) = Self::new(density)?.cover(integrand)?;
        if layout.mass(&integral) < share && !layout.has_mass(&integral, share) {
            (layout, integral) =
                Self::around(density, peak::find_all(density, layout.peak))?.cover(integrand)?;
        }
        if !layout.has_mass(&integral, share) {
            let total = layout.mass(&integral) + (1.0 - share);
            return Err(DensityError::not_normalised(total, density.theta));
        }
        Ok((layout, integral))
    }

    /// Integrates around these peaks, whatever mass they hold.
    pub(super) fn cover(self, integrand: &dyn Integrand) -> Result<(Self, Integral), DensityError> {
        let mut rule = Rule::new(&self, integrand, self.height);
        let integral = quadrature::integrate(&mut rule, self.plan())?;
        Ok((self, integral))
    }

    /// The probability in the body. Where the point masses leave it little, it is found directly.
    pub(super) fn share(&self, integral: &Integral) -> f64 {
        match self.density.masses.is_empty() {
            true => 1.0,
            false => self.mass(integral),
        }
    }

    /// The logarithm of the [`mass`](Self::mass), which does not underflow.
    pub(super) fn ln_mass(&self, integral: &Integral) -> f64 {
        integral.totals[0].sum.ln() + self.height + self.axis.slope(self.peak.top).ln()
    }

    /// The probability that an integral covers, if its weights were relative to the peak.
    pub(super) fn mass(&self, integral: &Integral) -> f64 {
        integral.totals[0].sum * (self.height + self.axis.slope(self.peak.top).ln()).exp()
    }

    pub(super) fn has_mass(&self, integral: &Integral, expected: f64) -> bool {
        (self.mass(integral) - expected).abs() <= mass_tolerance(integral.error)
    }

    /// The position of the highest peak.
    pub(super) fn centre(&self) -> f64 {
        self.axis.position(self.peak.top)
    }

    /// The widths of the first panels on either side of the highest peak.
    pub(super) fn steps(&self) -> [f64; 2] {
        self.steps_from(self.peak)
    }

    fn steps_from(&self, peak: Peak) -> [f64; 2] {
        let top = self.axis.position(peak.top);
        let widths = peak.feet.map(|foot| (self.axis.position(foot) - top).abs());
        let least = if self.density.support.is_discrete() {
            LEAST_COUNTS
        } else {
            (widths[0] + widths[1]) / 8.0
        };
        widths.map(|width| (2.0 * width).max(least))
    }

    /// The furthest that panels go. A discrete panel leaves out its upper edge.
    pub(super) fn reach(&self, side: Side) -> f64 {
        let end = side.of(self.density.ends());
        match (self.density.support.is_discrete(), end.is_finite()) {
            (true, true) => end + side.of([0.0, 1.0]),
            (true, false) => side.sign() * LARGEST,
            (false, true) if self.density.stops(side) => {
                self.axis.position(self.density.inside(end))
            }
            (false, true) => side.sign() * LONGEST_TAIL,
            (false, false) => {
                let absolute = self.axis.position(side.sign() * 1e9 * LARGEST).abs();
                side.sign() * absolute.min(LARGEST.ln())
            }
        }
    }

    /// Panels that widen from each peak towards the next, then out along both tails.
    pub(super) fn plan(&self) -> Plan {
        let place = |peak: &Peak| (self.axis.position(peak.top), self.steps_from(*peak));
        let mut peaks: Vec<_> = self.others.iter().chain([&self.peak]).map(place).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut edges: Vec<f64> = peaks.iter().map(|peak| peak.0).collect();
        for &[(lower, [_, up]), (upper, [down, _])] in peaks.array_windows() {
            for (from, step) in [(lower, up), (upper, -down)] {
                let offsets = (0..64).map(|power| step * f64::from(power).exp2());
                let short = offsets.take_while(|offset| offset.abs() < 0.5 * (upper - lower));
                edges.extend(short.map(|offset| from + offset));
            }
        }
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        Plan {
            edges,
            steps: [Some(peaks[0].1[0]), Some(peaks[peaks.len() - 1].1[1])],
        }
    }
}

/// How far the mass may be from one, given the relative error of its integral.
pub(super) fn mass_tolerance(error: f64) -> f64 {
    MASS_TOLERANCE + 10.0 * error
}
