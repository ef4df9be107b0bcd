//! What the solver may ask of the rows.

use std::borrow::Cow;

use super::Axes;
use crate::Support;
use crate::algebra::{Bordered, Flat, Spread};
use crate::data::{Figure, Null};
use crate::likelihood::ThirdOrder;

/// One pass over the rows: the coefficients, and which sums are wanted at them.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Request<'a> {
    pub(crate) pass: Pass,
    /// Its number in the fit, which the answer repeats. The outline's is zero.
    pub(crate) serial: u64,
    /// With none, each linear predictor η is zero, offset and all.
    pub(crate) coefficients: Option<Cow<'a, [f64]>>,
    pub(crate) axes: Cow<'a, Axes>,
    /// One block of rows in this many is visited.
    pub(crate) stride: usize,
    /// Set if the request is for a null model of the one that the parts have.
    pub(crate) null: Option<Box<Null>>,
}

impl<'a> Request<'a> {
    /// The first request of a fit.
    pub(crate) fn outline() -> Self {
        Self {
            pass: Pass::Outline,
            serial: 0,
            coefficients: None,
            axes: Cow::default(),
            stride: 1,
            null: None,
        }
    }

    /// One that is asked after a fit, and has no working axes.
    pub(crate) fn alone(pass: Pass, coefficients: &'a [f64]) -> Self {
        Self {
            pass,
            serial: u64::MAX,
            coefficients: Some(Cow::Borrowed(coefficients)),
            ..Self::outline()
        }
    }
}

/// Every pass, with the fields of the [`Partial`](super::Partial) that answer it.
///
/// A leading index is a predictor's. X is its columns in working coordinates, which is also where
/// a *step* lies, while a *change* is one of the coefficients themselves. *Variances* are the
/// inverse information's entries where the information has any.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Pass {
    /// `shape` and `codings`; `scalars` of the used rows, the observations, the multipliers and the least-squares
    /// weights; and some responses `listed`.
    Outline,
    /// Fails unless the model has this fingerprint. Gives any `names`, and has the first row of
    /// fractional successes `listed`.
    CheckModel(Vec<f64>),
    /// Fails if a covariate is not finite.
    CheckCovariates,
    /// `peaks`: for each of the location's columns, of which there are so many, its one value and
    /// minus that. Both are infinite if it varies.
    Constants(usize),
    /// `scalars`: the figure's total, with any dispersion in place of the coefficients' own.
    Total(Figure, Option<f64>),
    /// `peaks`: each column's largest magnitude.
    Magnitudes(usize),
    /// `matrix`: XᵀWX under the prior weights.
    Gram(usize),
    /// `triangle`: the R of a QR factorisation of this many last columns, under the prior weights.
    Triangle(usize, usize),
    /// `vector`: XᵀW(target − η) under the prior weights.
    Residuals(usize, Target),
    /// The location's `Gram` and `Residuals`, weighted also by the link's squared slope.
    WeightedResiduals(Target),
    /// `scalars`: the score and observed information of a predictor with this η in every row.
    ConstantScore(usize, f64),
    /// The pass of IRLS. `matrix` is XᵀWX and `vector` the score; `scalars` are the log-likelihood,
    /// Pearson's sum, and the sizes of the first's terms and of the location's curvature. The
    /// location's edges, and then the other predictors', have a logarithmic barrier of this strength.
    Sums(Curvature, [f64; 2]),
    /// `vector`: Σ_n Σ_abc H_n,ab C_abc x_nc, for third-order terms C and the leverages H of these
    /// variances. If the flag is set, `scalars` counts the rows that may make another maximum.
    Leverages(ThirdOrder, Bordered, bool),
    /// `vector`: the median's third-order terms summed along each row of this matrix.
    MedianGaps(Flat),
    /// `vector`: the information times this change of the location's coefficients.
    Push(Vec<f64>),
    /// The cross moments with the point that this change leads to. `vector` is q; `matrix` has the
    /// lower triangle of S, and `mirror` that of its transpose.
    Cross(Vec<f64>),
    /// `scalars`: the number of rows that meet the test.
    Count(usize, RowTest),
    /// `peaks`: the least multiple of this change that keeps η valid, and minus the greatest.
    ValidLengths(usize, Vec<f64>),
    /// `ranked`: the edges that a point of a linear program breaks most, each as its terms and then
    /// its bound. The point is a step on this matrix times Xᵀ, and then a slack, both in this unit.
    BrokenEdges(usize, Vec<f64>, Flat, f64),
    /// `ranked`: this many rows with the most hold on Jeffreys's penalty, given its own variances.
    /// Each notes its η, its response, and the way (±1) that η moves to raise its information.
    Leaders(Hold, usize, Bordered),
    /// `ranked`: this many rows whose dispersion is least certain, given its coefficients'
    /// loadings. Each has its own covariates, and notes its η.
    LeastCertain(usize, Flat),
    /// `scalars`: the total gain in the search for separation. With the flag, `vector` and `matrix`
    /// are its derivatives.
    Gain(Ways, bool),
    /// `peaks`: the longest movement that this step gives a row in its own way, the longest in any
    /// other, and the largest share of its pull that a row loses.
    Movements(Ways, Vec<f64>),
    /// `listed`: the rows that this step moves further than this, in their own way.
    Escapes(Ways, Vec<f64>, f64),
    /// `listed`: each row's leverage under the location's own variances, and its squared score over
    /// its information.
    Influence(Bordered),
    /// The variance of the scores whitened by this covariance, after any step of the location:
    /// `matrix`, or each cluster's total in `groups` and `cells`. `scalars` counts the rows with a
    /// leverage of one, given the location's own variances.
    Meat(Meat, Spread, Option<Bordered>, Option<Vec<f64>>),
}

/// Which weights W the pass of IRLS takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Curvature {
    None,
    /// The observed ones, for the diagonal of the eliminated columns alone.
    Levels,
    Observed,
    Expected,
}

/// A linear predictor for each response, to fit by least squares.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Target {
    Constant(f64),
    /// The family's rough guess, or this where that is not valid.
    Rough(f64),
    /// That of the response itself.
    Response,
    /// That of the location which collapses onto the response, on this side of the dispersion.
    Collapsed(f64),
}

/// What is asked of a row's η.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum RowTest {
    Invalid,
    /// Whatever it is, the response is at no point mass.
    OffMasses,
    /// It is within this distance of an edge.
    Touches(f64),
    /// Its squared distance from an edge is under this multiple of its own, from these variances.
    Near(f64, Bordered),
    /// It misses the target by more than this share of the target's size plus this size.
    Misses(Target, f64, f64),
}

/// A measure of a row's hold on Jeffreys's penalty.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Hold {
    Sway,
    Leverage,
}

/// The middle of a sandwich covariance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Meat {
    Hc0,
    Hc3,
    Clustered,
}

/// What each response asks of one predictor's η.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ways {
    pub(crate) predictor: usize,
    /// Responses at the ends of the support, and at its point masses.
    pub(crate) special: Vec<(f64, Way)>,
    pub(crate) rest: Way,
}

impl Ways {
    pub(crate) fn of(&self, support: Support, y: f64) -> Way {
        let special = self.special.iter().find(|it| it.0 == support.recorded(y));
        special.map_or(self.rest, |it| it.1)
    }
}

/// Where a response's likelihood is highest, along a linear predictor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Way {
    Down,
    Inside,
    Up,
    /// It does not depend on that predictor.
    Anywhere,
}
