//! From a map's settings to its files.

use std::path::Path;

use cumulant::{Correlogram, TestKind, Windows, Work};
use cumulant_data::{DesignBuilder, NumericFormula};

use super::design::Design;
use super::output::OutputBand;
use super::sweep::{Sweep, Watcher};
use super::{Map, MapReport, Output};
use crate::correlation::{ROUGH_PATCHES, Survey};
use crate::geotiff::{Grid, Writer};
use crate::looks::Sample;
use crate::preview::{Notes, Preview, Shading};
use crate::scene::{Footprint, Plan};
use crate::{Error, Region, Scene};

/// A strip has at most this many rows for each that a window has. Its margins are then a small share
/// of it, and a taller one would leave the processor's cache.
const MOST_ROWS: usize = 6;
/// Strips are made shorter until there are this many, so that threads share even a small scene.
const LEAST_STRIPS: usize = 32;
/// The most inputs and outputs in a preview, and the longer side of each one's picture.
const PREVIEW_INPUTS: usize = 8;
const PREVIEW_OUTPUTS: usize = 48;
const PREVIEW_SIDE: usize = 400;

impl Map {
    pub(super) fn write(
        &self,
        scene: &mut Scene,
        path: &Path,
        watcher: Watcher<'_>,
    ) -> Result<MapReport, Error> {
        let preparation = scene.preparation(&self.formula)?.suited_to(&self.model);
        let (region, names) = (scene.part(self.region.as_ref())?, scene.names().to_vec());
        let mut formula = NumericFormula::new(&self.formula, &names)?;
        let mut design = DesignBuilder::new(self.formula.clone());
        for (name, terms) in &self.parameters {
            formula = formula.parameter(name, terms)?;
            design = design.parameter(name, terms.clone());
        }
        let (model, meter) = self.model.metered(Work::Pixels, region.pixels());
        let (bands, coefficients) = self.bands(&formula, names.len())?;
        scene.check_outputs(Some(path), self.preview.as_deref())?;

        let grid = scene.grid_of(&region);
        let descriptions: Vec<_> = bands.iter().map(|band| band.description.clone()).collect();
        let inputs = &names[..names.len().min(PREVIEW_INPUTS)];
        let mut preview = self.create_preview(&grid, inputs, &bands)?;
        let mut writer = Writer::create(path, &grid, &descriptions, self.compression)?;
        self.describe(&mut writer);
        let plan = self.plan(scene, &region, coefficients, bands.len());
        let correlogram = match self.is_spatial {
            true => Some(scene.correlogram(&model, &design, &region)?),
            false => None,
        };

        // The checks see the rows of the region, and the columns of its windows.
        let seen = Region::new(region.rows(), plan.covered.columns());
        let sample = Sample::new(&model, plan.width(), grid.height());
        let survey = (self.has_inference() && !self.is_spatial)
            .then(|| Survey::new(&model, &design, &names, &seen, ROUGH_PATCHES));
        let sweep = Sweep {
            model: &model,
            meter,
            formula: &formula,
            preparation: &preparation,
            windows: self.windows(plan.width(), correlogram.clone()),
            plan: &plan,
            bands: &bands,
            writer: &writer,
            preview: preview.as_ref().map(|it| (it, inputs.len())),
            sample: &sample,
            survey: survey.as_ref(),
        };
        let (counts, substitutions) = sweep.run(scene, watcher)?;

        // Both files are whole before either has a name.
        if let Some(preview) = &mut preview {
            preview.write(&Notes {
                counts: &counts,
                ..Notes::default()
            })?;
        }
        writer.finish()?;
        preview.map_or(Ok(()), Preview::finish)?;
        Ok(MapReport {
            bands: descriptions,
            counts,
            substitutions,
            looks: sample.finish(),
            correlogram: correlogram.or_else(|| survey?.finish()),
        })
    }

    fn has_inference(&self) -> bool {
        self.outputs
            .iter()
            .any(|it| matches!(it, Output::StdError | Output::PValue))
    }

    fn plan(&self, scene: &Scene, region: &Region, coefficients: usize, outputs: usize) -> Plan {
        // The response twice, an offset, a weight and a term being computed.
        let read = scene.names().len() + coefficients + 5;
        // A dispersion with its coefficient, error and degrees; a mean, an RMSE and a p-value.
        let tests = usize::from(self.test != TestKind::Wald) * (2 * coefficients + 3);
        let bytes = Footprint {
            read: read * size_of::<f64>(),
            centre: (2 * coefficients + 7 + tests) * size_of::<f64>()
                + outputs * size_of::<f32>()
                + 1,
        };
        let most = (MOST_ROWS * self.side).min(region.rows().len().div_ceil(LEAST_STRIPS));
        let whole = Region::whole(scene.grid());
        Plan::new(region, &whole, self.side / 2, [1, most], bytes, self.memory)
    }

    fn create_preview(
        &self,
        grid: &Grid,
        inputs: &[String],
        bands: &[OutputBand],
    ) -> Result<Option<Preview>, Error> {
        let Some(path) = &self.preview else {
            return Ok(None);
        };
        Error::check_limit(
            "bands in the preview",
            bands.len(),
            PREVIEW_OUTPUTS,
            "choose fewer outputs",
        )?;
        let inputs = inputs
            .iter()
            .map(|name| (format!("input:{name}"), Shading::Input));
        let shown = inputs.chain(bands.iter().map(OutputBand::shown));
        Preview::create(path, grid, shown.collect(), PREVIEW_SIDE).map(Some)
    }

    /// Records how the map was made.
    fn describe(&self, writer: &mut Writer) {
        let test = match self.test {
            TestKind::LikelihoodRatio => "lr",
            TestKind::RStar => "r-star",
            _ => "wald",
        };
        writer.note("FORMULA", &self.formula.to_string());
        for (name, terms) in &self.parameters {
            writer.note(
                &format!("FORMULA_{}", name.to_uppercase()),
                &terms.to_string(),
            );
        }
        writer.note("FAMILY", self.model.family().name());
        writer.note("LINK", &self.model.link().name());
        writer.note("METHOD", &self.model.estimator_name());
        writer.note("ROBUST", if self.is_robust { "YES" } else { "NO" });
        writer.note("WINDOW", &self.side.to_string());
        writer.note(
            "COVARIANCE",
            if self.is_spatial { "spatial" } else { "model" },
        );
        writer.note("TEST", test);
        writer.note("CUMULANT_VERSION", env!("CARGO_PKG_VERSION"));
        self.notes
            .iter()
            .for_each(|(name, value)| writer.note(name, value));
    }

    fn windows(&self, width: usize, correlogram: Option<Correlogram>) -> Windows {
        let wants = |output| self.outputs.contains(&output);
        let windows = Windows::new(width, self.side)
            .mean(wants(Output::Mean) || wants(Output::Residual))
            .rmse(wants(Output::Rmse))
            .test(self.test)
            .robust(self.is_robust)
            .single_precision();
        correlogram.into_iter().fold(windows, Windows::spatial)
    }

    /// The output's bands, and how many coefficients have some, if the settings suit each other.
    fn bands(
        &self,
        formula: &NumericFormula,
        inputs: usize,
    ) -> Result<(Vec<OutputBand>, usize), Error> {
        let (names, side) = (formula.names(), self.side);
        // An image with no rows has the library check the window and the model.
        let mut nothing = Design::default();
        nothing.fill(formula, &vec![Vec::new(); inputs])?;
        let fits = self
            .model
            .fit_windows(nothing.data(), &self.windows(1, None))?;
        let refuse = |reason: String| Err(Error::invalid_request(reason));
        if names.is_empty() {
            return refuse(
                "the formula has no coefficient to map; add an intercept or a term".into(),
            );
        } else if side * side <= names.len() {
            return refuse(format!(
                "a {side} × {side} window has too few pixels for {} coefficients; \
                 use a larger window or fewer terms",
                names.len()
            ));
        } else if self.outputs.contains(&Output::Dispersion) && fits.batch().dispersions().is_none()
        {
            return refuse(format!(
                "the {} family has no dispersion to write, or it has covariates; leave out that output",
                self.model.family().name()
            ));
        } else if self.test != TestKind::Wald && !self.outputs.contains(&Output::PValue) {
            return refuse("the test is behind the output p_value alone; add that output".into());
        } else if self.is_spatial && self.test != TestKind::Wald {
            return refuse("the likelihood ratio and r* take pixels to be independent; with a spatial covariance use Wald's test".into());
        } else if self.is_spatial && !self.has_inference() {
            return refuse("a spatial covariance is behind the outputs std_error and p_value alone; add one of them".into());
        }

        // A constant dispersion has an output of its own.
        let all = self
            .model
            .coefficient_names(nothing.named(formula))?
            .into_iter()
            .enumerate();
        let listed =
            Vec::from_iter(all.filter(|&(k, _)| Some(k) != fits.batch().dispersion_coefficient()));
        let bands: Vec<_> = self
            .outputs
            .iter()
            .flat_map(|output| output.bands(&listed))
            .collect();
        if bands.is_empty() {
            return refuse("there is nothing to write; choose at least one output".into());
        }
        Ok((bands, listed.len()))
    }
}
