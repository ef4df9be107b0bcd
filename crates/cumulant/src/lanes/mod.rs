//! The small-problem engine: `L` ordinary problems at once, one to a vector lane.
//!
//! It allocates nothing once it is warm, and explains nothing. A lane that meets anything unusual
//! (poor conditioning, an edge, separation, slow progress) is given up, and its caller hands that
//! problem to the general solver. With one lane it serves single fits.
//!
//! A caller fills the [`panel`], then runs [`frame`], [`newton`] and [`results`] in turn. Tests
//! come last, from [`roots`].

#![expect(
    clippy::needless_range_loop,
    reason = "i, j and k are the mathematics' subscripts"
)]

mod adjustment;
mod exponential;
mod frame;
mod held;
mod narrow;
mod newton;
mod panel;
mod pixels;
mod results;
mod roots;
mod square;
mod start;
mod sums;
mod tilt;

use exponential::Exponential;
use frame::Frame;
use held::Held;
use panel::Panel;
pub(crate) use panel::{PanelShape, Plane};
pub(crate) use pixels::Fields;
pub(crate) use roots::Summit;
use square::{List, MAX_COLUMNS, Square};
pub(crate) use tilt::{ScaleModel, TiltRow, TiltRows};

use crate::Data;
use crate::algebra::vector::{Mask, Vector};
use crate::likelihood::{Likelihood, TermBlock};
use crate::rules::may_be_underdispersed;

/// Past this many rows, the general solver's cost of starting no longer matters.
const MAX_ROWS: usize = 4096;

/// How exactly problems are solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Accuracy {
    /// As the general solver does.
    Full,
    /// To about 1e-8 standard errors.
    Batch,
    /// To about 1e-6, for results that are kept as `f32`.
    Single,
}

impl Accuracy {
    /// The squared distance from the solution, in standard errors, that is close enough.
    #[inline(always)]
    fn tolerance(self) -> f64 {
        match self {
            Self::Full => 1e-21,
            Self::Batch => 1e-16,
            Self::Single => 1e-12,
        }
    }
}

/// Coefficients and matrices are in the [`Frame`]'s orthonormal coordinates, unless they say not.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Lanes<const L: usize> {
    /// Where the sums are taken.
    point: List<L>,
    /// The step that led to `point`.
    step: List<L>,
    /// The step that the sums at `point` call for.
    next: List<L>,
    score: List<L>,
    adjustment: List<L>,
    /// The adjustment at the last point that was accepted.
    last_adjustment: List<L>,
    /// The observed information.
    curvature: Square<L>,
    information: Square<L>,
    /// S, for which SSᵀ is the inverse of `information`.
    pub(crate) root: Square<L>,
    /// What the iteration has learnt of the adjustment's derivative.
    drift: Square<L>,
    spare: Square<L>,
    value: Vector<L>,
    /// The location's Σ score² / information.
    pub(crate) pearson: Vector<L>,
    /// Where a penalised likelihood may have another maximum than the one near `point`.
    is_swayed: [bool; L],
    frame: Frame<L>,
    exponential: Exponential<L>,
    held: Held<L>,
    /// The passes that the last solution took.
    pub(crate) passes: usize,
    pub(crate) panel: Panel<L>,
    /// One for each run of rows, where a later pass needs their expected terms.
    blocks: Vec<Box<TermBlock>>,
}

impl<const L: usize> Lanes<L> {
    pub(crate) fn new() -> Box<Self> {
        let list = [Vector::ZERO; MAX_COLUMNS];
        Box::new(Self {
            point: list,
            step: list,
            next: list,
            score: list,
            adjustment: list,
            last_adjustment: list,
            curvature: [list; MAX_COLUMNS],
            information: [list; MAX_COLUMNS],
            root: [list; MAX_COLUMNS],
            drift: [list; MAX_COLUMNS],
            spare: [list; MAX_COLUMNS],
            value: Vector::ZERO,
            pearson: Vector::ZERO,
            is_swayed: [false; L],
            frame: Frame::EMPTY,
            exponential: Exponential::UNUSED,
            held: Held::NOTHING,
            passes: 0,
            panel: Panel::default(),
            blocks: vec![TermBlock::interleaving(L)],
        })
    }

    /// Whether a problem with the columns of `data` and this many rows fits in a lane.
    pub(crate) fn suits(likelihood: &Likelihood, rows: usize, data: &Data<'_>) -> bool {
        let columns = data.columns(likelihood);
        let size: usize = columns.iter().sum();
        size <= MAX_COLUMNS
            && size < rows
            && rows <= MAX_ROWS
            && likelihood.estimated().all(|(a, _)| columns[a] > 0)
            && !may_be_underdispersed(likelihood, data.dispersion_varies())
    }

    /// The number of coefficients, in a form that spares the lists their bounds checks.
    #[inline(always)]
    fn size(&self) -> usize {
        self.panel.shape.size().min(MAX_COLUMNS)
    }
}

/// Calls `work`, which is compiled apart for the commonest sizes so that its loops unroll.
#[inline(always)]
fn with_size<R>(size: usize, mut work: impl FnMut(usize) -> R) -> R {
    match size {
        2 => work(2),
        3 => work(3),
        _ => work(size.min(MAX_COLUMNS)),
    }
}
