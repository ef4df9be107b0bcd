//! How a scene's pixels covary, from fits to patches of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use cumulant::{Correlogram, Glm, MaximumLikelihood, Work};
use cumulant_data::{DesignBuilder, NumericDesign, NumericFormula};

use crate::patches::{Lattice, Patch};
use crate::scene::{share_all_gaps, table_of};
use crate::{Error, Region, Scene, lock};

/// Texture finer than a patch counts as noise. A patch must be well over twice the longest lag.
const SIDE: usize = 40;
/// The patches each way that measure a correlation, and those that show whether there is one.
pub(crate) const PATCHES: usize = 12;
pub(crate) const ROUGH_PATCHES: usize = 3;

/// The correlograms of patches all over an image, as its rows pass.
pub(crate) struct Survey<'a> {
    model: Glm,
    design: DesignBuilder,
    names: &'a [String],
    lattice: Lattice,
    found: Mutex<BTreeMap<(usize, usize), Correlogram>>,
}

impl<'a> Survey<'a> {
    pub(crate) fn new(
        model: &Glm,
        design: &DesignBuilder,
        names: &'a [String],
        region: &Region,
        patches: usize,
    ) -> Self {
        Self {
            model: model.estimator(MaximumLikelihood),
            design: design.clone().drop_invalid(model.family().support()),
            names,
            lattice: Self::lattice(region, patches),
            found: Mutex::default(),
        }
    }

    pub(crate) fn lattice(region: &Region, patches: usize) -> Lattice {
        Lattice::new(region.columns().len(), region.rows().len(), SIDE, patches)
    }

    /// Takes what it needs from some rows of the bands, and fits the patches that are then whole.
    pub(crate) fn add(&self, given: Range<usize>, planes: &[&[f64]]) {
        for patch in self.lattice.add(given, planes) {
            let order = patch.order();
            let found = self.measure(patch).map(|correlogram| (order, correlogram));
            lock(&self.found).extend(found);
        }
    }

    pub(crate) fn finish(self) -> Option<Correlogram> {
        let found = Vec::from_iter(std::mem::take(&mut *lock(&self.found)).into_values());
        Correlogram::pooled(&found).filter(|it| it.pixels() >= Correlogram::LEAST_PIXELS)
    }

    /// There is none if the patch is mostly missing, or has no estimate.
    fn measure(&self, mut patch: Patch) -> Option<Correlogram> {
        let (width, pixels) = (patch.width(), patch.planes[0].len());
        self.hide_infinite_terms(&mut patch.planes);
        share_all_gaps(&mut patch.planes);
        let design = self
            .design
            .build(&table_of(self.names, patch.planes).ok()?)
            .ok()?;
        let places = Vec::from_iter((0..).map_while(|row| Some(design.place(row)?.row)));
        let fit = (4 * places.len() >= pixels)
            .then(|| design.fit(&self.model))?
            .ok()?;
        fit.correlogram(&places, width).ok()
    }

    /// A map takes such a pixel as missing, where a design would refuse it.
    fn hide_infinite_terms(&self, planes: &mut [Vec<f64>]) -> Option<()> {
        let mut terms = NumericDesign::default();
        let formula = NumericFormula::new(self.design.formula(), self.names).ok()?;
        formula.evaluate(planes, &mut terms).ok()?;
        let x = terms.data().x();
        for column in (0..x.columns()).filter_map(|k| x.column(k)) {
            let pairs = planes[0].iter_mut().zip(column.iter());
            pairs
                .filter(|(_, term)| !term.is_finite())
                .for_each(|(value, _)| *value = f64::NAN);
        }
        Some(())
    }
}

impl Scene {
    /// How pixels covary in and around a region, for a [spatial covariance](cumulant::Covariance).
    ///
    /// The model is fitted to up to 12 × 12 patches of 40 × 40 pixels, spread over the region. One
    /// that is too small for so many is first grown about its centre, as far as the scene allows.
    ///
    /// # Errors
    ///
    /// If the patches have under [400](Correlogram::LEAST_PIXELS) pixels that can be fitted, the region
    /// is outside the image, the formula names no band, or a file cannot be read.
    pub fn correlogram(
        &mut self,
        model: &Glm,
        design: &DesignBuilder,
        region: &Region,
    ) -> Result<Correlogram, Error> {
        let found = self.survey(model, design, region, PATCHES)?;
        found.ok_or_else(|| {
            Error::invalid_request(format!(
                "too little of the image could be fitted to measure its correlation, which takes {} \
                 pixels; where most of a scene is missing, choose a region that is not",
                Correlogram::LEAST_PIXELS
            ))
        })
    }

    /// As [`correlogram`](Self::correlogram), from 3 × 3 patches: enough to show whether pixels are
    /// correlated. There is none if too few can be fitted.
    ///
    /// # Errors
    ///
    /// If the region is outside the image, the formula names no band, or a file cannot be read.
    pub fn rough_correlogram(
        &mut self,
        model: &Glm,
        design: &DesignBuilder,
        region: &Region,
    ) -> Result<Option<Correlogram>, Error> {
        self.survey(model, design, region, ROUGH_PATCHES)
    }

    fn survey(
        &mut self,
        model: &Glm,
        design: &DesignBuilder,
        region: &Region,
        patches: usize,
    ) -> Result<Option<Correlogram>, Error> {
        let region = self.with_room_for(patches, &self.part(Some(region))?);
        self.survey_within(model, design, &region, patches)
    }

    /// A region grown to hold so many patches each way, as far as the scene allows.
    pub(crate) fn with_room_for(&self, patches: usize, region: &Region) -> Region {
        region.grown(patches * SIDE, &Region::whole(self.grid()))
    }

    pub(crate) fn survey_within(
        &mut self,
        model: &Glm,
        design: &DesignBuilder,
        region: &Region,
        patches: usize,
    ) -> Result<Option<Correlogram>, Error> {
        let preparation = self.preparation(design.formula())?.suited_to(model);
        let (model, meter) = model.metered(Work::Pixels, region.pixels());
        let (names, top) = (self.names().to_vec(), region.rows().start);
        let survey = Survey::new(&model, design, &names, region, patches);
        for rows in survey.lattice.rows() {
            let line = Region::new(top + rows.start..top + rows.end, region.columns());
            let planes = self.read_amplitudes(&preparation, &line)?;
            survey.add(rows, &Vec::from_iter(planes.iter().map(Vec::as_slice)));
            // This also tells of a fit that was cancelled.
            meter.advance(line.pixels())?;
        }
        Ok(survey.finish())
    }
}
