//! Expected products of the log-likelihood's derivatives, and the cumulants that they give.

use std::array::from_fn;
use std::slice;

use super::density::{BATCH, Lanes, check_parameters, with_density};
use super::layout::{Layout, mass_tolerance};
use super::quadrature::Integral;
use super::rule::Integrand;
use crate::dispatch::vectorised;
use crate::kernel::{Kernel, MAX_TERMS, score_term, second_term};
use crate::{Cumulants, DensityError, Derivatives, Family, special};

const QUANTITY: &str = "information or a third cumulant";
/// A support of at most this many values is summed on the spot, for every row of a fit.
const TINY_SUPPORT: f64 = 4.0;
/// How far the standardised Bartlett identities may be from zero, beyond the quadrature's error.
const IDENTITY_TOLERANCE: f64 = 1e-7;

pub(crate) fn cumulants<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<Cumulants<P>, DensityError> {
    let moments = ScoreMoments::of(family, theta)?;
    if !moments.is_regular() {
        return Err(DensityError::irregular(&theta));
    }
    Ok(moments.cumulants)
}

/// The cumulants, and the expectations that show whether they can be trusted.
pub(crate) struct ScoreMoments<const P: usize> {
    /// E\[ℓ_a\], which should be zero.
    pub(crate) score: [f64; P],
    /// E\[ℓ_ab\], which should be the information negated.
    pub(crate) hessian: [[f64; P]; P],
    pub(crate) cumulants: Cumulants<P>,
    /// How far each may be from that, in standard deviations of the scores.
    pub(crate) tolerance: f64,
}

impl<const P: usize> ScoreMoments<P> {
    pub(crate) fn of<F: Family<P> + ?Sized>(
        family: &F,
        theta: [f64; P],
    ) -> Result<Self, DensityError> {
        let support = family.support();
        if support.is_discrete() && support.upper() - support.lower() < TINY_SUPPORT {
            return Self::by_tiny_sum(family, theta);
        }
        let evaluate =
            |y: &[f64], fields: &mut [Lanes]| derivative_fields(family, theta, y, fields);
        let products = Products::new(P, 3, &evaluate);
        let moments = with_density(family, theta, QUANTITY, |density| {
            let (layout, integral) = Layout::integrate(density, &products)?;
            let share = layout.share(&integral);
            let masses = density
                .probabilities()
                .filter(|&(_, probability)| probability > 0.0);
            let masses: Vec<_> = masses
                .map(|(y, probability)| (probability, family.derivatives(y, theta)))
                .collect();
            let expected = |term: Term| {
                let apart = masses
                    .iter()
                    .map(|(probability, at)| term.times(*probability, at));
                apart.sum::<f64>() + share * products.mean(&integral, term)
            };
            Ok(Self::from_expectations(expected, integral.error))
        })?;
        Ok(Self {
            cumulants: moments.cumulants.costly(),
            ..moments
        })
    }

    fn by_tiny_sum<F: Family<P> + ?Sized>(
        family: &F,
        theta: [f64; P],
    ) -> Result<Self, DensityError> {
        check_parameters(family, theta)?;
        let support = family.support();
        let outcomes: [_; TINY_SUPPORT as usize] = from_fn(|index| {
            let y = support.lower() + index as f64;
            let probability = support
                .has_probability_at(y)
                .then(|| special::exp(family.log_density(y, theta)));
            probability
                .filter(|&p| p != 0.0)
                .map(|p| (p, family.derivatives(y, theta)))
        });
        let outcomes = || outcomes.iter().flatten();
        let mass: f64 = outcomes().map(|(probability, _)| probability).sum();
        if (mass - 1.0).abs() > mass_tolerance(0.0) {
            return Err(DensityError::not_normalised(mass, &theta));
        }
        let expected = |term: Term| outcomes().map(|(p, at)| term.times(*p, at)).sum();
        let moments = Self::from_expectations(expected, 0.0);
        let cubes = [
            moments.cumulants.score_cubed(),
            moments.cumulants.hessian_score(),
        ];
        if !cubes
            .as_flattened()
            .as_flattened()
            .as_flattened()
            .iter()
            .all(|x| x.is_finite())
        {
            return Err(DensityError::inaccurate(QUANTITY, &theta));
        }
        Ok(moments)
    }

    #[inline(always)]
    fn from_expectations(expected: impl Fn(Term) -> f64, error: f64) -> Self {
        Self {
            score: from_fn(|a| expected(Term::Score(a))),
            hessian: from_fn(|a| from_fn(|b| expected(Term::Hessian(a, b)))),
            cumulants: Cumulants::from_moments(
                from_fn(|a| from_fn(|b| expected(Term::Square(a, b)))),
                from_fn(|a| from_fn(|b| from_fn(|c| expected(Term::Cube(a, b, c))))),
                from_fn(|a| from_fn(|b| from_fn(|c| expected(Term::HessianScore(a, b, c))))),
            ),
            tolerance: IDENTITY_TOLERANCE + 10.0 * error,
        }
    }

    /// The first two Bartlett identities, on which every bias adjustment rests. A kink in a
    /// parameter breaks the second.
    fn is_regular(&self) -> bool {
        let information = self.cumulants.information();
        let spread: [f64; P] = from_fn(|a| information[a][a].sqrt());
        (0..P).all(|a| {
            let limit = self.tolerance * spread[a];
            self.score[a].abs() <= limit
                && (0..P)
                    .all(|b| (self.hessian[a][b] + information[a][b]).abs() <= limit * spread[b])
        })
    }
}

/// Writes the scores, then the second derivatives row by row.
#[inline(never)]
pub(super) fn derivative_fields<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
    y: &[f64],
    fields: &mut [Lanes],
) {
    match family.kernel() {
        Some(kernel) => kernel_fields(kernel, &theta.each_ref().map(slice::from_ref), y, fields),
        None => vectorised(
            #[inline(always)]
            || write_derivatives(family, theta, y, fields),
        ),
    }
}

fn kernel_fields(kernel: &dyn Kernel, theta: &[&[f64]], y: &[f64], fields: &mut [Lanes]) {
    let (count, mut terms) = (theta.len(), [[0.0; BATCH]; MAX_TERMS]);
    let mut columns = terms.each_mut().map(|column| &mut column[..]);
    kernel.derivatives(y, theta, &mut columns[..score_term(count)]);
    for a in 0..count {
        fields[a] = terms[score_term(a)];
        for b in 0..count {
            fields[count * (1 + a) + b] = terms[second_term(a, b)];
        }
    }
}

#[inline(always)]
fn write_derivatives<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
    y: &[f64],
    fields: &mut [Lanes],
) {
    let fields = &mut fields[..P + P * P];
    for (j, &y) in y.iter().enumerate().take(fields[0].len()) {
        let at = family.derivatives(y, theta);
        for a in 0..P {
            fields[a][j] = at.score[a];
            for b in 0..P {
                fields[P + a * P + b][j] = at.hessian[a][b];
            }
        }
    }
}

/// A product of derivatives, with the parameters that they are taken in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Term {
    Score(usize),
    Hessian(usize, usize),
    Square(usize, usize),
    Cube(usize, usize, usize),
    HessianScore(usize, usize, usize),
}

impl Term {
    /// This product at one response, times its `probability`.
    pub(super) fn times<const P: usize>(self, probability: f64, at: &Derivatives<P>) -> f64 {
        match self {
            Self::Score(a) => probability * at.score[a],
            Self::Hessian(a, b) => probability * at.hessian[a][b],
            Self::Square(a, b) => probability * at.score[a] * at.score[b],
            Self::Cube(a, b, c) => probability * at.score[a] * at.score[b] * at.score[c],
            Self::HessianScore(a, b, c) => probability * at.hessian[a][b] * at.score[c],
        }
    }

    /// The equal term whose indices are in order.
    fn sorted(self) -> Self {
        match self {
            Self::Score(_) => self,
            Self::Hessian(a, b) => Self::Hessian(a.min(b), a.max(b)),
            Self::Square(a, b) => Self::Square(a.min(b), a.max(b)),
            Self::Cube(a, b, c) => {
                let (least, most) = (a.min(b).min(c), a.max(b).max(c));
                Self::Cube(least, a + b + c - least - most, most)
            }
            Self::HessianScore(a, b, c) => Self::HessianScore(a.min(b), a.max(b), c),
        }
    }
}

/// Every distinct [`Term`] up to some order, as the columns after the mass.
pub(super) struct Products<'a> {
    parameters: usize,
    terms: Vec<Term>,
    derivatives: &'a dyn Fn(&[f64], &mut [Lanes]),
}

impl<'a> Products<'a> {
    pub(super) fn new(
        parameters: usize,
        order: usize,
        derivatives: &'a dyn Fn(&[f64], &mut [Lanes]),
    ) -> Self {
        let mut terms = Vec::new();
        for a in 0..parameters {
            terms.push(Term::Score(a));
            for b in a..parameters {
                terms.extend([Term::Hessian(a, b), Term::Square(a, b)]);
                if order > 2 {
                    terms.extend((b..parameters).map(|c| Term::Cube(a, b, c)));
                    terms.extend((0..parameters).map(|c| Term::HessianScore(a, b, c)));
                }
            }
        }
        Self {
            parameters,
            terms,
            derivatives,
        }
    }

    /// The mean of `term` over what was integrated.
    pub(super) fn mean(&self, integral: &Integral, term: Term) -> f64 {
        integral.totals[self.column(term)].sum / integral.totals[0].sum
    }

    fn column(&self, term: Term) -> usize {
        let term = term.sorted();
        1 + self
            .terms
            .iter()
            .take_while(|&&other| other != term)
            .count()
    }
}

impl Integrand for Products<'_> {
    fn fields(&self) -> usize {
        self.parameters * (1 + self.parameters)
    }

    fn columns(&self) -> usize {
        1 + self.terms.len()
    }

    fn evaluate(&self, y: &[f64], fields: &mut [Lanes]) {
        (self.derivatives)(y, fields);
    }

    fn weigh(&self, _: &Lanes, fields: &[Lanes], columns: &mut [Lanes]) {
        let hessian = |a: usize, b: usize| self.parameters * (1 + a) + b;
        let weights = columns[0];
        for (column, &term) in columns[1..].iter_mut().zip(&self.terms) {
            let factors: &[usize] = match term {
                Term::Score(a) => &[a],
                Term::Hessian(a, b) => &[hessian(a, b)],
                Term::Square(a, b) => &[a, b],
                Term::Cube(a, b, c) => &[a, b, c],
                Term::HessianScore(a, b, c) => &[hessian(a, b), c],
            };
            // Starting from the weight, a huge score times a tiny probability does not overflow.
            *column = weights;
            for &factor in factors {
                for (product, value) in column.iter_mut().zip(&fields[factor]) {
                    *product *= value;
                }
            }
        }
    }

    fn floor(&self, sizes: &mut [f64]) {
        let square = |a: usize| sizes[self.column(Term::Square(a, a))];
        let spreads: Vec<f64> = (0..self.parameters)
            .map(|a| (square(a) / sizes[0]).sqrt())
            .collect();
        for (column, &term) in (1..).zip(&self.terms) {
            let natural = match term {
                Term::Hessian(a, b) => spreads[a] * spreads[b],
                Term::HessianScore(a, b, c) => spreads[a] * spreads[b] * spreads[c],
                Term::Score(_) | Term::Square(..) | Term::Cube(..) => continue,
            };
            sizes[column] = sizes[column].max(natural * sizes[0]);
        }
    }
}
