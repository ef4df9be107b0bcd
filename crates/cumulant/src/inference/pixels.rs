//! Fits whose rows are pixels: their correlogram, and the covariance that allows for it.

use std::iter::zip;
use std::ops::Range;

use faer::Mat;

use crate::algebra::{Bordered, Flat, Spread, add_into, dot, product, semidefinite_root};
use crate::lanes::Plane;
use crate::likelihood::{BLOCK, TermBlock, Weights};
use crate::spatial::{LEAST_VARIANCE, LagSums, RowRoots, scales_itself, small_sample_terms};
use crate::{Correlogram, Error, Fit};

/// Standardised scores are cut off here, so that a few bright targets do not set the correlogram.
const CLIP: f64 = 7.0;
/// The most numbers in the fields of one fit: 2 GiB.
const MAX_VALUES: usize = 1 << 28;
const MAX_COEFFICIENTS: usize = 256;

/// The least rectangle that holds a fit's pixels.
struct Frame {
    height: usize,
    width: usize,
    /// Each row's place in it.
    places: Vec<usize>,
}

impl Frame {
    /// For so many `fields` on it.
    fn new(fit: &Fit<'_>, places: &[usize], width: usize, fields: usize) -> Result<Self, Error> {
        fit.check_at_hand("spatial covariances")?;
        Error::check_size("places of pixels", fit.data.rows(), places.len())?;
        Error::refuse_if(width == 0, "an image is at least one pixel wide")?;
        let reason = "pixels have no frequencies; give weights instead";
        Error::refuse_if(fit.data.frequencies.is_some(), reason)?;
        let extent = |along: &dyn Fn(usize) -> usize| {
            let all = places.iter().map(|&place| along(place));
            let least = all.clone().min().unwrap_or(0);
            (least, (all.max().unwrap_or(0) - least).saturating_add(1))
        };
        let ((top, height), (left, own)) = (extent(&|it| it / width), extent(&|it| it % width));
        let (what, pixels) = (
            "pixels in the rectangle around the rows",
            height.saturating_mul(own),
        );
        Error::check_limit(what, pixels, MAX_VALUES / fields)?;
        let places = places
            .iter()
            .map(|place| (place / width - top) * own + place % width - left);
        let (places, mut is_taken) = (Vec::from_iter(places), vec![false; pixels]);
        let is_repeated = places
            .iter()
            .any(|&it| std::mem::replace(&mut is_taken[it], true));
        Error::refuse_if(is_repeated, "two rows have the same pixel")?;
        Ok(Self {
            height,
            width: own,
            places,
        })
    }

    fn blank(&self) -> Vec<f64> {
        vec![0.0; self.height * self.width]
    }
}

/// A covariance that allows for correlated pixels, before any rescaling by Pearson's dispersion.
pub(super) struct SpatialSpread {
    pub(super) spread: Spread,
    pub(super) degrees: f64,
}

type Visit<'a> = dyn FnMut(Range<usize>, &TermBlock, &RowRoots) + 'a;

impl Fit<'_> {
    /// How the standardised scores of neighbouring pixels covary. Row i is the pixel `places[i]`,
    /// counted row by row in an image `width` pixels wide.
    ///
    /// # Errors
    ///
    /// Unless each row has a place of its own; if there are frequencies; or if the fit is perfect.
    pub fn correlogram(&self, places: &[usize], width: usize) -> Result<Correlogram, Error> {
        self.check_imperfect("a correlogram")?;
        let likelihood = self.likelihood();
        let count = likelihood.estimated().count();
        let frame = Frame::new(self, places, width, count + 2)?;
        let (mut presence, mut components) = (frame.blank(), vec![frame.blank(); count]);
        self.each_block(&mut |rows, block, roots| {
            for (i, &place) in frame.places[rows].iter().enumerate() {
                let scores = roots.standardise(likelihood, block, i);
                if roots.get(0, 0)[i] > 0.0 && !scores.iter().any(|it| it.is_nan()) {
                    presence[place] = 1.0;
                    for (field, (a, _)) in zip(&mut components, likelihood.estimated()) {
                        field[place] = scores[a].clamp(-CLIP, CLIP);
                    }
                }
            }
        })?;
        Ok(Correlogram::new(LagSums::new(
            &presence,
            &components,
            frame.width,
        )))
    }

    /// The sandwich in the `model`'s covariance.
    pub(super) fn spatial_spread(
        &self,
        model: &Spread,
        correlogram: &Correlogram,
        places: &[usize],
        width: usize,
    ) -> Result<SpatialSpread, Error> {
        let (likelihood, bread, shape) =
            (self.likelihood(), model.shared.view(), &self.estimate.shape);
        let kernels = correlogram.kernels(likelihood)?;
        Error::check_limit(
            "coefficients in a spatial covariance",
            shape.size(),
            MAX_COEFFICIENTS,
        )?;
        let reason = "a spatial covariance takes no factor with this many levels; use clusters";
        Error::refuse_if(!model.own.is_empty(), reason)?;
        let sources = bread.nrows();
        let frame = Frame::new(self, places, width, sources + 1)?;
        let (mut filling, mut smoothed, mut fitted) =
            (Bordered::zeros(0, sources), Vec::new(), 0.0);
        for ((b, _), kernel) in zip(likelihood.estimated(), &kernels) {
            let fields = self.influences(&frame, b, &model.shared)?;
            for (s, field) in fields.iter().enumerate() {
                kernel.smooth(field, frame.width, 1, &mut smoothed);
                for (t, other) in fields.iter().enumerate() {
                    let half = 0.5 * dot(&smoothed, other);
                    filling.corner_mut()[(s, t)] += half;
                    filling.corner_mut()[(t, s)] += half;
                    fitted += if b == 0 && s == t { 2.0 * half } else { 0.0 };
                }
                self.model.meter().poll()?;
            }
        }
        let root = semidefinite_root(&filling, 1e-12);
        let shared = product(root.view().transpose(), bread);
        let mut spread = Spread::new(Flat::of(with_least_variances(shared, model).as_ref()));
        let share = scales_itself(likelihood)
            .then(|| kernels[0].share_of_degrees(frame.height, frame.width));
        let counts = [
            self.estimate.observations,
            self.estimate.ranks[0] as f64,
            fitted,
        ];
        let [factor, degrees] = small_sample_terms(share, counts);
        spread.scale(|k| {
            if k < self.locations() {
                factor.sqrt()
            } else {
                1.0
            }
        });
        Ok(SpatialSpread { spread, degrees })
    }

    /// For each row of `bread`, how component `b` of each pixel's score moves along it.
    fn influences(&self, frame: &Frame, b: usize, bread: &Flat) -> Result<Vec<Vec<f64>>, Error> {
        let (likelihood, bread) = (self.likelihood(), bread.view());
        let mut fields = vec![frame.blank(); bread.nrows()];
        self.each_block(&mut |rows, _, roots| {
            for (a, _) in likelihood.estimated().filter(|&(a, _)| a >= b) {
                for (s, field) in fields.iter_mut().enumerate() {
                    let direction =
                        Vec::from_iter(self.estimate.shape.own(a).map(|k| bread[(s, k)]));
                    let shifts = &mut [0.0; BLOCK][..rows.len()];
                    (self.data.matrix(a)).write_times(rows.start, &direction, false, shifts);
                    for ((&place, shift), root) in
                        zip(zip(&frame.places[rows.clone()], shifts), roots.get(a, b))
                    {
                        field[place] += *shift * root;
                    }
                }
            }
        })?;
        Ok(fields)
    }

    /// Visits the rows' observed and expected terms at the estimate.
    fn each_block(&self, visit: &mut Visit<'_>) -> Result<(), Error> {
        let (likelihood, data, estimate) = (self.likelihood(), &self.data, &self.estimate);
        let (mut block, mut roots) = (TermBlock::new(), RowRoots::new());
        let mut multipliers = [0.0; BLOCK];
        for start in (0..data.rows()).step_by(BLOCK) {
            let rows = start..data.rows().min(start + BLOCK);
            block.begin_among(rows.len(), data.rows());
            for (a, _) in likelihood.estimated() {
                let (eta, own) = (
                    block.eta_mut(a),
                    &estimate.coefficients[estimate.shape.own(a)],
                );
                data.matrix(a).write_times(start, own, false, eta);
                add_into(eta, data.offsets[a].map_or(&[], |all| &all[rows.clone()]));
            }
            let multipliers = &mut multipliers[..rows.len()];
            Plane::Multiplier.read(likelihood, data, start, multipliers);
            let precision = data
                .weights
                .filter(|_| likelihood.weights_divide_dispersion());
            let weights = Weights {
                multiplier: data.weights.and(Some(multipliers)),
                precision: precision.map(|all| &all[rows.clone()]),
            };
            likelihood.observe(&mut block, &data.y[rows.clone()], weights);
            likelihood.expect(&mut block, weights)?;
            roots.fill(likelihood, &block);
            visit(rows, &block, &roots);
            self.model.meter().poll()?;
        }
        Ok(())
    }
}

/// Gives each coefficient whose variance is too small a source of its own, for the rest.
fn with_least_variances(mut shared: Mat<f64>, model: &Spread) -> Mat<f64> {
    for (k, variance) in model.variances().enumerate() {
        let lack = LEAST_VARIANCE * variance - shared.col(k).squared_norm_l2();
        if lack > 0.0 {
            let (rows, columns) = shared.shape();
            shared.resize_with(
                rows + 1,
                columns,
                |_, j| if j == k { lack.sqrt() } else { 0.0 },
            );
        }
    }
    shared
}
