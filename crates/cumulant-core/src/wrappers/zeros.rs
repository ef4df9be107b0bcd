//! A probability of its own for zero: the hurdle, and zero inflation.

use std::array::from_fn;

use rand::{Rng, RngExt};

use self::count::{Count, Precedes};
use crate::cumulants::cube;
use crate::error::WrapError;
use crate::family::{derived, dual};
use crate::lineage::{Lineage, Wrapper};
use crate::{Cumulants, DensityError, Derivatives, Family, Interval, Parameter, Real, Support};

const NAME: &str = "zero";
/// A hurdle draws until it gets no zero, unless the family's chance of one is greater than this.
const MOST_REJECTED: f64 = 0.99;

/// Stands in for `P + 1`, which a type cannot yet compute.
mod count {
    #[derive(Debug)]
    pub struct Count<const P: usize>;

    #[diagnostic::on_unimplemented(
        message = "a family with zeros has at most four parameters, `zero` included"
    )]
    pub trait Precedes<const Q: usize> {}

    impl Precedes<2> for Count<1> {}
    impl Precedes<3> for Count<2> {}
    impl Precedes<4> for Count<3> {}
}

/// A family of `P` parameters with one more, `zero`, for its share of zeros.
///
/// The new parameter z comes last, and has the logit link. The mean, CDF and draws are the
/// response's own, zeros included. See the [module](super) for an example.
///
/// # Density
///
/// With f the family's density and f₀ its own probability of zero:
///
/// | | At zero | Elsewhere |
/// |---|---|---|
/// | [`hurdle`](Self::hurdle) | z | (1 − z) f(y)/(1 − f₀) |
/// | [`inflated`](Self::inflated) | z + (1 − z) f₀ | (1 − z) f(y) |
///
/// The two are the same for a continuous family, where f₀ is zero.
///
/// # Numerics
///
/// The cumulants follow from the family's, with no quadrature of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Zeros<F, const P: usize> {
    family: F,
    is_hurdle: bool,
    /// Whether the family itself can give a zero.
    has_own_zeros: bool,
}

impl<F: Family<P>, const P: usize> Zeros<F, P> {
    /// `zero` is the probability of a zero, and the family describes the other responses.
    ///
    /// # Errors
    ///
    /// If the family takes proportions, or has a parameter named `zero` already.
    pub fn hurdle(family: F) -> Result<Self, WrapError> {
        Self::new(family, true)
    }

    /// `zero` is the probability of a structural zero, and the family can give others.
    ///
    /// # Errors
    ///
    /// As [`hurdle`](Self::hurdle).
    pub fn inflated(family: F) -> Result<Self, WrapError> {
        Self::new(family, false)
    }

    fn new(family: F, is_hurdle: bool) -> Result<Self, WrapError> {
        let support = family.support();
        let reason = if support.is_proportion() {
            "it takes proportions; model the counts instead"
        } else if family.parameters().iter().any(|it| it.name() == Some(NAME)) {
            "it has a parameter for them already"
        } else {
            let has_own_zeros = support.has_probability_at(0.0);
            return Ok(Self {
                family,
                is_hurdle,
                has_own_zeros,
            });
        };
        Err(WrapError(format!(
            "the {} family cannot be given extra zeros: {reason}",
            family.name()
        )))
    }

    #[inline(always)]
    fn split<T: Copy, const Q: usize>(theta: [T; Q]) -> ([T; P], T) {
        (from_fn(|a| theta[a]), theta[P])
    }

    fn checked<const Q: usize>(theta: [f64; Q]) -> Result<[f64; P], DensityError> {
        match Self::split(theta) {
            (own, zero) if Interval::UNIT.contains(zero) => Ok(own),
            (_, zero) => Err(DensityError::out_of_range("probability of zero", zero)),
        }
    }

    /// The log-probability of a zero.
    #[inline(always)]
    fn log_zero<T: Real, const Q: usize>(&self, theta: [T; Q]) -> T {
        let (own, zero) = Self::split(theta);
        match self.has_own_zeros && !self.is_hurdle {
            true => (zero + (-zero + 1.0) * self.family.log_density(0.0, own).exp()).ln(),
            false => zero.ln(),
        }
    }

    /// The logarithm of what multiplies the family's density away from zero.
    #[inline(always)]
    fn log_factor<T: Real, const Q: usize>(&self, theta: [T; Q]) -> T {
        let (own, zero) = Self::split(theta);
        match self.has_own_zeros && self.is_hurdle {
            true => (-zero).ln_1p() - (-self.family.log_density(0.0, own).exp_m1()).ln(),
            false => (-zero).ln_1p(),
        }
    }

    /// The probability of the tail that lies beyond `y`, away from zero.
    fn outer_tail<const Q: usize>(&self, y: f64, theta: [f64; Q]) -> Result<f64, DensityError> {
        let own = Self::checked(theta)?;
        let tail = match y < 0.0 {
            true => self.family.cdf(y, own)?,
            false => self.family.sf(y, own)?,
        };
        Ok((tail * self.log_factor(theta).exp()).min(1.0))
    }

    fn own_zero_probability(&self, own: [f64; P]) -> f64 {
        match self.has_own_zeros {
            true => self.family.log_density(0.0, own).exp(),
            false => 0.0,
        }
    }
}

impl<F: Family<P>, const P: usize, const Q: usize> Family<Q> for Zeros<F, P>
where
    Count<P>: Precedes<Q>,
{
    #[inline(always)]
    fn support(&self) -> Support {
        self.family.support().with_mass_at_zero()
    }

    fn parameters(&self) -> [Parameter; Q] {
        let mut own = self.family.parameters().into_iter();
        from_fn(|_| {
            own.next()
                .unwrap_or_else(|| Parameter::probability().with_name(NAME))
        })
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, theta: [T; Q]) -> T {
        match y == 0.0 {
            true => self.log_zero(theta),
            false => self.log_factor(theta) + self.family.log_density(y, Self::split(theta).0),
        }
    }

    fn name(&self) -> String {
        let kind = if self.is_hurdle {
            "hurdle"
        } else {
            "zero-inflated"
        };
        format!("{kind}-{}", self.family.name())
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, theta: [f64; Q]) -> Derivatives<Q> {
        if y == 0.0 {
            return self.log_zero(dual::variables(theta)).derivatives();
        }
        let mut sum = self.log_factor(dual::variables(theta)).derivatives();
        let own = self.family.derivatives(y, Self::split(theta).0);
        sum.value += own.value;
        for a in 0..P {
            sum.score[a] += own.score[a];
            for b in 0..P {
                sum.hessian[a][b] += own.hessian[a][b];
            }
        }
        sum
    }

    #[inline(always)]
    fn cumulants(&self, theta: [f64; Q]) -> Result<Cumulants<Q>, DensityError> {
        let own = Self::split(theta).0;
        let whole = self.family.cumulants(own)?;
        let own_zero = match self.has_own_zeros {
            true => dual::differentiate(&self.family, 0.0, own),
            false => Derivatives::new(f64::NEG_INFINITY, [0.0; P], [[0.0; P]; P]),
        };
        let cumulants = combine(
            &whole,
            &own_zero,
            &self.log_factor(dual::variables(theta)).derivatives(),
            &self.log_zero(dual::variables(theta)).derivatives(),
        );
        Ok(if whole.is_costly() {
            cumulants.costly()
        } else {
            cumulants
        })
    }

    fn mean(&self, theta: [f64; Q]) -> Result<f64, DensityError> {
        Ok(self.family.mean(Self::checked(theta)?)? * self.log_factor(theta).exp())
    }

    fn variance(&self, theta: [f64; Q]) -> Result<f64, DensityError> {
        let (own, log_factor) = (Self::checked(theta)?, self.log_factor(theta));
        let (variance, mean) = (self.family.variance(own)?, self.family.mean(own)?);
        Ok(log_factor.exp() * (variance - log_factor.exp_m1() * mean * mean))
    }

    fn cdf(&self, y: f64, theta: [f64; Q]) -> Result<f64, DensityError> {
        let tail = self.outer_tail(y, theta)?;
        Ok(if y < 0.0 { tail } else { 1.0 - tail })
    }

    fn sf(&self, y: f64, theta: [f64; Q]) -> Result<f64, DensityError> {
        let tail = self.outer_tail(y, theta)?;
        Ok(if y < 0.0 { 1.0 - tail } else { tail })
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; Q], rng: &mut R) -> Result<f64, DensityError> {
        let own = Self::checked(theta)?;
        let rejects = self.is_hurdle && self.has_own_zeros;
        if rejects && !(..MOST_REJECTED).contains(&self.own_zero_probability(own)) {
            return derived::sample(self, theta, rng);
        } else if rng.random_bool(theta[P]) {
            return Ok(0.0);
        }
        loop {
            let y = self.family.sample(own, rng)?;
            if y != 0.0 || !rejects {
                return Ok(y);
            }
        }
    }

    fn deviance(&self, y: f64, theta: [f64; Q]) -> Result<f64, DensityError> {
        let (own, zero) = (Self::checked(theta)?, theta[P]);
        match (y == 0.0, self.has_own_zeros, self.is_hurdle) {
            (true, true, false) => {
                let best = (self.family.log_density(0.0, own)
                    + 0.5 * self.family.deviance(0.0, own)?)
                .exp();
                Ok(2.0 * ((zero + (1.0 - zero) * best).ln() - self.log_zero(theta)))
            }
            (true, ..) => Ok(0.0),
            (false, true, true) => derived::deviance(self, y, theta),
            (false, ..) => self.family.deviance(y, own),
        }
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        match y == 0.0 {
            true => f64::NAN,
            false => self.family.start(y),
        }
    }

    fn lineage(&self) -> Lineage {
        let wrapper = if self.is_hurdle {
            Wrapper::Hurdle
        } else {
            Wrapper::ZeroInflated
        };
        self.family.lineage().within(wrapper)
    }

    fn base_mean(&self, theta: [f64; Q]) -> Result<f64, DensityError> {
        self.family.base_mean(Self::split(theta).0)
    }
}

/// The wrapper's cumulants, from the family's `whole` ones and three log-probabilities.
///
/// Away from zero the log-likelihood is the family's plus that of the `factor`. The family's
/// moments there are its whole ones, less the term of its `own_zero`.
#[inline(always)]
fn combine<const P: usize, const Q: usize>(
    whole: &Cumulants<P>,
    own_zero: &Derivatives<P>,
    factor: &Derivatives<Q>,
    zero: &Derivatives<Q>,
) -> Cumulants<Q> {
    let (information, cubed, mixed) = (
        whole.information(),
        whole.score_cubed(),
        whole.hessian_score(),
    );
    let (lost, s, h) = (Real::exp(own_zero.value), own_zero.score, own_zero.hessian);
    let mass = -Real::exp_m1(own_zero.value);
    let (mut score, mut square, mut hessian) = ([0.0; Q], [[0.0; Q]; Q], [[0.0; Q]; Q]);
    let (mut third, mut hessian_score) = ([[[0.0; Q]; Q]; Q], [[[0.0; Q]; Q]; Q]);
    for a in 0..P {
        score[a] = -lost * s[a];
        for b in 0..P {
            square[a][b] = information[a][b] - lost * s[a] * s[b];
            hessian[a][b] = -information[a][b] - lost * h[a][b];
            for c in 0..P {
                third[a][b][c] = cubed[a][b][c] - lost * s[a] * s[b] * s[c];
                hessian_score[a][b][c] = mixed[a][b][c] - lost * h[a][b] * s[c];
            }
        }
    }

    let (weight, g) = (Real::exp(factor.value), factor.score);
    let (chance, z) = (Real::exp(zero.value), zero.score);
    let shifted_score: [f64; Q] = from_fn(|a| score[a] + mass * g[a]);
    let shifted_square: [[f64; Q]; Q] =
        from_fn(|a| from_fn(|b| square[a][b] + score[a] * g[b] + g[a] * shifted_score[b]));
    Cumulants::from_moments(
        from_fn(|a| from_fn(|b| weight * shifted_square[a][b] + chance * z[a] * z[b])),
        cube(|a, b, c| {
            let with_own =
                third[a][b][c] + square[a][c] * g[b] + g[a] * (square[b][c] + score[c] * g[b]);
            weight * (with_own + shifted_square[a][b] * g[c]) + chance * z[a] * z[b] * z[c]
        }),
        cube(|a, b, c| {
            let away = hessian_score[a][b][c]
                + hessian[a][b] * g[c]
                + factor.hessian[a][b] * shifted_score[c];
            weight * away + chance * zero.hessian[a][b] * z[c]
        }),
    )
}
