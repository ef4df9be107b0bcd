//! The [`Family`] trait.

pub(crate) mod derived;
pub(crate) mod dual;

use rand::Rng;

use self::derived::Side;
use crate::kernel::Kernel;
use crate::name::name_of;
use crate::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, FastPath, Lineage, Parameter,
    Real, Support,
};

/// A distribution of the response, with `P` parameters. The first is called the location, and the
/// second the dispersion. A model takes up to four, those of [wrappers](crate::wrappers) included.
///
/// Three methods are required. The others are derived from [`log_density`](Self::log_density),
/// by dual numbers and by quadrature or sums. Override one with its closed form to make it faster;
/// [`verify::family`](crate::verify::family) checks each override against the density.
///
/// Fits call [`derivatives`](Self::derivatives), [`cumulants`](Self::cumulants) and
/// [`start`](Self::start) in loops compiled for the processor's vector instructions. To let them
/// vectorise, mark your methods `#[inline(always)]` and take `exp`, `ln` and the gamma functions
/// from [`Real`] or [`special`](crate::special). Terms that depend on a constant dispersion alone
/// are then computed once for a block of rows.
///
/// # Example
///
/// ```
/// use cumulant_core::{Family, Parameter, Real, Support};
///
/// struct Exponential;
///
/// impl Family for Exponential {
///     fn support(&self) -> Support {
///         Support::positive()
///     }
///
///     fn parameters(&self) -> [Parameter; 1] {
///         [Parameter::positive()]
///     }
///
///     fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
///         -mean.ln() - mean.recip() * y
///     }
/// }
///
/// assert_eq!(Exponential.score(3.0, [2.0]), [0.25]);
/// let information = Exponential.cumulants([2.0])?.information()[0][0];
/// assert!((information - 0.25).abs() < 1e-10);
/// assert!((Exponential.variance([2.0])? - 4.0).abs() < 1e-9);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
pub trait Family<const P: usize = 1>: Send + Sync {
    /// The values that the response can take. It may not depend on the parameters.
    fn support(&self) -> Support;

    /// Each parameter's range and default link, the location's first.
    fn parameters(&self) -> [Parameter; P];

    /// The logarithm of the density or probability at `y`, with all its constants. At a
    /// [point mass](Support::with_mass_at_zero) it is that of the probability.
    fn log_density<T: Real>(&self, y: f64, theta: [T; P]) -> T;

    /// The name in reports and registries. By default the type's: `StudentT` gives `student-t`.
    fn name(&self) -> String {
        name_of::<Self>()
    }

    /// Whether this is an exponential dispersion family: the location is the mean μ, and the
    /// second parameter φ scales the variance, φV(μ). Any later ones shape V.
    ///
    /// A prior weight w then means the dispersion φ/w rather than a multiple of the
    /// log-likelihood, and maximum likelihood fits report Pearson's dispersion and t tests, as R
    /// does.
    fn is_exponential_dispersion(&self) -> bool {
        false
    }

    /// Whether `link` is the canonical one, under which the observed information does not depend
    /// on the response and Firth's estimator maximises the Jeffreys-penalised likelihood.
    ///
    /// The default finds out from the density. `theta` is a typical value of the parameters.
    fn is_canonical(&self, link: &AnyLink, theta: [f64; P]) -> bool {
        derived::is_canonical(self, link, theta)
    }

    /// The log-likelihood of one response, with its score and observed second derivatives.
    ///
    /// A closed form may leave out of the value any term that is free of `theta`.
    #[inline(always)]
    fn derivatives(&self, y: f64, theta: [f64; P]) -> Derivatives<P> {
        dual::differentiate(self, y, theta)
    }

    /// The score of one response: the log-density's gradient in the parameters.
    ///
    /// It is that of [`derivatives`](Self::derivatives), which is what fits call. Give a closed
    /// form there.
    #[inline(always)]
    fn score(&self, y: f64, theta: [f64; P]) -> [f64; P] {
        self.derivatives(y, theta).score
    }

    /// The expected second and third derivatives, from which every bias adjustment follows.
    ///
    /// # Errors
    ///
    /// If an expectation does not exist or cannot be computed to full accuracy.
    fn cumulants(&self, theta: [f64; P]) -> Result<Cumulants<P>, DensityError> {
        derived::cumulants(self, theta)
    }

    /// The covariances, under `theta`, of the score there with the score at `other` and with the
    /// logarithm of the likelihood ratio. Skovgaard's r* takes them for each row.
    ///
    /// # Errors
    ///
    /// If an expectation does not exist or cannot be computed to full accuracy.
    fn cross_moments(
        &self,
        theta: [f64; P],
        other: [f64; P],
    ) -> Result<CrossMoments<P>, DensityError> {
        derived::cross_moments(self, theta, other)
    }

    /// The mean of the response.
    ///
    /// # Errors
    ///
    /// If it does not exist or cannot be computed to full accuracy.
    fn mean(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::mean(self, theta)
    }

    /// The variance of the response.
    ///
    /// # Errors
    ///
    /// If it does not exist or cannot be computed to full accuracy.
    fn variance(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::variance(self, theta)
    }

    /// The probability of a response at or below `y`, which may lie outside the support.
    ///
    /// # Errors
    ///
    /// If it cannot be computed to full accuracy.
    fn cdf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::cdf(self, y, theta)
    }

    /// The probability of a response above `y`, accurate where [`cdf`](Self::cdf) rounds to one.
    ///
    /// # Errors
    ///
    /// If it cannot be computed to full accuracy.
    fn sf(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::sf(self, y, theta)
    }

    /// The logarithm of the [`cdf`](Self::cdf), with its derivatives in the parameters: the
    /// log-likelihood of a response [censored](crate::wrappers::Censored) below. The default takes
    /// a quadrature.
    ///
    /// # Errors
    ///
    /// If it cannot be computed to full accuracy.
    fn log_cdf<T: Real>(&self, y: f64, theta: [T; P]) -> Result<T, DensityError> {
        derived::log_tail(self, Side::Lower, y, theta)
    }

    /// As [`log_cdf`](Self::log_cdf), for the [`sf`](Self::sf) and a response censored above.
    ///
    /// # Errors
    ///
    /// If it cannot be computed to full accuracy.
    fn log_sf<T: Real>(&self, y: f64, theta: [T; P]) -> Result<T, DensityError> {
        derived::log_tail(self, Side::Upper, y, theta)
    }

    /// The least response whose [`cdf`](Self::cdf) reaches `probability`.
    ///
    /// # Errors
    ///
    /// If `probability` is outside [0, 1], or the CDF cannot be computed.
    fn quantile(&self, probability: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::quantile(self, probability, theta)
    }

    /// Draws a response. The default inverts the CDF.
    ///
    /// # Errors
    ///
    /// If the CDF cannot be computed.
    fn sample<R: Rng + ?Sized>(&self, theta: [f64; P], rng: &mut R) -> Result<f64, DensityError> {
        derived::sample(self, theta, rng)
    }

    /// Twice the log-likelihood that `y` would gain if the location were the best one for it,
    /// with the other parameters held.
    ///
    /// # Errors
    ///
    /// If the likelihood of `y` has no upper bound.
    fn deviance(&self, y: f64, theta: [f64; P]) -> Result<f64, DensityError> {
        derived::deviance(self, y, theta)
    }

    /// A rough location for one response, strictly inside the location's range. A fit starts from
    /// the regression of these on the covariates. It may be NaN at a point mass.
    fn start(&self, y: f64) -> f64 {
        derived::start(self, y)
    }

    /// The family and `link` fused into one formula, where that is faster or more accurate than
    /// evaluating them in turn. Asked for only when the location alone is estimated, and there is
    /// no third parameter; `dispersion` is then the known value, if the family has one.
    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath> {
        let _ = (link, dispersion);
        None
    }

    #[doc(hidden)]
    #[inline(always)]
    fn kernel(&self) -> Option<&dyn Kernel> {
        None
    }

    #[doc(hidden)]
    fn lineage(&self) -> Lineage {
        Lineage::plain(self.name(), P)
    }

    /// The mean of the family inside any wrappers.
    #[doc(hidden)]
    fn base_mean(&self, theta: [f64; P]) -> Result<f64, DensityError> {
        self.mean(theta)
    }
}
