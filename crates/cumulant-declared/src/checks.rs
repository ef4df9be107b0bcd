//! Whether a declared density is one.

use std::array::from_fn;

use cumulant_core::block::{Axis, Kernel, first_unidentified};
use cumulant_core::{DensityError, Family, Interval};

use crate::{DeclarationError, DeclaredFamily, Typed};

/// Positions on each parameter's axis. They avoid the round numbers at which a wrong power gives the
/// right value.
const PROBES: [[f64; 4]; 5] = [
    [0.9, 0.3, 0.6, -0.4],
    [-0.4, -0.7, 1.3, 0.8],
    [2.3, 1.2, -0.5, 1.5],
    [-1.9, 0.8, 0.2, -0.9],
    [1.4, -0.3, -0.8, 0.3],
];

impl DeclaredFamily {
    /// Integrates the density at a few values of its parameters. A model does this when it is made,
    /// and a fit checks the integral again near the values that it meets.
    ///
    /// # Errors
    ///
    /// If it does not integrate to one at some value, or at all of them is not finite, is not smooth
    /// in the parameters or cannot tell them apart.
    pub fn check(&self) -> Result<(), DeclarationError> {
        match self.parameters().len() {
            1 => Typed::<1>(self.clone()).check(),
            2 => Typed::<2>(self.clone()).check(),
            3 => Typed::<3>(self.clone()).check(),
            _ => Typed::<4>(self.clone()).check(),
        }
    }

    /// The first of `responses` that `counts`, and whose log-density is finite at no parameters.
    #[doc(hidden)]
    pub fn first_impossible(
        &self,
        responses: &[f64],
        counts: &dyn Fn(usize) -> bool,
    ) -> Option<usize> {
        let (theta, mut values) = (self.at(PROBES[0]), [0.0; 240]);
        let theta = theta.each_ref().map(std::slice::from_ref);
        for (first, block) in (0..)
            .step_by(values.len())
            .zip(responses.chunks(values.len()))
        {
            self.0.log_densities(block, &theta, &mut values);
            if values[..block.len()]
                .iter()
                .fold(true, |all, it| all & it.is_finite())
            {
                continue;
            }
            let mut doubtful = (0..block.len()).filter(|&at| !values[at].is_finite());
            if let Some(at) =
                doubtful.find(|&at| counts(first + at) && !self.is_possible(block[at]))
            {
                return Some(first + at);
            }
        }
        None
    }

    /// A density can overflow until its parameters take on the units of the response.
    fn is_possible(&self, y: f64) -> bool {
        let candidates = [y, y.abs(), y.recip(), y * y, y.abs().ln()];
        let choices = candidates.len() + 1;
        (0..choices.pow(self.parameters().len() as u32)).any(|choice| {
            let (mut theta, mut value) = (self.at(PROBES[1]), [0.0]);
            for (a, parameter) in self.parameters().iter().enumerate() {
                let candidate = candidates.get(choice / choices.pow(a as u32) % choices);
                theta[a] = *candidate
                    .filter(|&&it| parameter.range().contains(it))
                    .unwrap_or(&theta[a]);
            }
            self.0.density.run(y, &theta, &mut value);
            value[0].is_finite()
        })
    }

    /// The parameters at these positions from their starts.
    fn at(&self, positions: [f64; 4]) -> [f64; 4] {
        from_fn(|a| {
            let parameter = self.parameters().get(a);
            parameter.map_or(f64::NAN, |it| Axis::of(it).value(positions[a]))
        })
    }

    fn describe(&self, theta: &[f64]) -> String {
        let names = self.parameters().iter().filter_map(|it| it.name());
        let each = names
            .zip(theta)
            .map(|(name, &value)| format!("{name} = {}", rounded(value, 3)));
        Vec::from_iter(each).join(", ")
    }
}

impl<const P: usize> Typed<P> {
    fn check(&self) -> Result<(), DeclarationError> {
        let (mut is_sound, mut unidentified, mut failure) = (false, None, None);
        for positions in PROBES {
            let theta = from_fn(|a| self.0.at(positions)[a]);
            match self.cumulants(theta) {
                Ok(cumulants) => {
                    unidentified = first_unidentified(&cumulants);
                    is_sound |= unidentified.is_none();
                }
                Err(error @ DensityError::NotNormalised { .. }) => {
                    return Err(self.explain(theta, &error));
                }
                Err(error) => failure = failure.or(Some((theta, error))),
            }
        }
        match (is_sound, unidentified, failure) {
            (false, Some(a), _) => {
                let names = Vec::from_iter(self.0.parameters().iter().filter_map(|it| it.name()));
                Err(DeclarationError::new(format_args!(
                    "no data can identify `{}`: a change in it {}; remove it",
                    names[a],
                    match a {
                        0 => "leaves the density as it is".to_owned(),
                        _ => format!(
                            "does nothing that a change in `{}` cannot",
                            names[..a].join("` and `")
                        ),
                    }
                )))
            }
            (false, None, Some((theta, error))) => Err(self.explain(theta, &error)),
            _ => Ok(()),
        }
    }

    fn explain(&self, theta: [f64; P], error: &DensityError) -> DeclarationError {
        let (place, support) = (self.0.describe(&theta), self.support());
        DeclarationError::new(match (error, self.first_undefined(theta)) {
            (DensityError::NotNormalised { mass, .. }, None) => format!(
                "the density {} to {} rather than 1 at {place}; check that `log_density` has all its \
                 constants, that the response takes {support}, and the parameters' ranges",
                if support.is_discrete() {
                    "sums (integrates)"
                } else {
                    "integrates"
                },
                rounded(*mass, 9)
            ),
            (_, Some(y)) => format!(
                "the log-density or a derivative is not finite at y = {}, with {place}; check \
                 `support` and the parameters' ranges, or give that case a branch of `ifelse`",
                rounded(y, 3)
            ),
            (DensityError::Irregular { .. }, _) => format!(
                "the Bartlett identities fail at {place}; the log-density must have no kink in a \
                 parameter, and its support must not move with one"
            ),
            _ => format!(
                "the density does not integrate to one at {place}, or has no third cumulants: an \
                 integral over {support} diverges or overflows; check `support` and the signs"
            ),
        })
    }

    /// An ordinary response at which the log-density is neither smooth nor that of a zero.
    fn first_undefined(&self, theta: [f64; P]) -> Option<f64> {
        let support = self.support();
        let axis = Axis::natural(Interval::new(support.lower(), support.upper()));
        let ordinary = (-12..=12).map(|step| axis.value(0.25 * f64::from(step)));
        let whole = |y: f64| if support.is_discrete() { y.round() } else { y };
        let is_undefined = |&y: &f64| {
            let (value, at) = (self.log_density(y, theta), self.derivatives(y, theta));
            let terms = at.score.iter().chain(at.hessian.as_flattened());
            value != f64::NEG_INFINITY && !(value + terms.sum::<f64>()).is_finite()
        };
        let all = support.point_masses().chain(ordinary.map(whole));
        all.filter(|&y| support.contains(y)).find(is_undefined)
    }
}

/// To this many significant digits.
fn rounded(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        true => format!("{rounded}"),
        false => format!("{rounded:e}"),
    }
}
