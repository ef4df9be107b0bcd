//! From a map's settings to its outputs.

use std::path::Path;

use cumulant::{Correlogram, TestKind, Windows, Work};

use super::output::OutputBand;
use super::sink::Sink;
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

/// What one pass maps.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    /// All of the map's region, which is checked on the way.
    Whole,
    /// A part of it, with the correlogram that the survey of the whole found.
    Tile(&'a Region, Option<&'a Correlogram>),
}

impl Map {
    /// Makes the map, in a file at `path` and in `planes`, as far as they are given.
    pub(super) fn write(
        &self,
        scene: &mut Scene,
        extent: Extent<'_>,
        path: Option<&Path>,
        planes: Option<&mut [&mut [f32]]>,
        watcher: Watcher<'_>,
    ) -> Result<MapReport, Error> {
        let (setup, names) = (self.set_up(scene)?, scene.names().to_vec());
        let (region, is_whole) = match extent {
            Extent::Whole => (&setup.region, true),
            Extent::Tile(tile, _) => (tile, false),
        };
        let (model, meter) = self.model.metered(Work::Pixels, region.pixels());
        scene.check_outputs(path, self.preview.as_deref())?;

        let (grid, bands) = (scene.grid_of(region), &setup.bands);
        let descriptions: Vec<_> = bands.iter().map(OutputBand::description).collect();
        let inputs = &names[..names.len().min(PREVIEW_INPUTS)];
        let mut preview = self.create_preview(&grid, inputs, bands)?;
        let mut sink = Sink::new(&grid, bands.len(), planes)?;
        if let Some(path) = path {
            let mut writer = Writer::create(path, &grid, &descriptions, self.compression)?;
            (self.settings().iter()).for_each(|(name, value)| writer.note(name, value));
            sink.file = Some(writer);
        }
        let plan = self.plan(scene, region, setup.coefficients, bands.len());
        let correlogram = match extent {
            _ if !self.is_spatial => None,
            Extent::Whole => Some(scene.correlogram(&model, &setup.design, region)?),
            Extent::Tile(_, correlogram) => correlogram.cloned(),
        };

        let sample = is_whole.then(|| Sample::new(&model, plan.width(), grid.height()));
        let survey = (is_whole && self.has_inference() && !self.is_spatial)
            .then(|| Survey::new(&model, &setup.design, &names, &setup.seen, ROUGH_PATCHES));
        let preparation = match is_whole {
            true => setup.preparation,
            false => setup.preparation.of_any_sign(),
        };
        let windows = (self.windows(plan.width(), correlogram.clone()))
            .first_column(plan.covered.columns().start, scene.grid().width());
        let sweep = Sweep {
            model: &model,
            meter,
            formula: &setup.formula,
            preparation: &preparation,
            windows,
            plan: &plan,
            bands,
            sink: &sink,
            preview: preview.as_ref().map(|it| (it, inputs.len())),
            sample: sample.as_ref(),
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
        sink.file.map_or(Ok(()), Writer::finish)?;
        preview.map_or(Ok(()), Preview::finish)?;
        Ok(MapReport {
            bands: descriptions,
            counts,
            substitutions,
            looks: sample.and_then(Sample::finish),
            correlogram: correlogram.or_else(|| survey?.finish()),
        })
    }

    pub(super) fn has_inference(&self) -> bool {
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

    pub(super) fn windows(&self, width: usize, correlogram: Option<Correlogram>) -> Windows {
        let wants = |output| self.outputs.contains(&output);
        let windows = Windows::new(width, self.side)
            .mean(wants(Output::Mean) || wants(Output::Residual))
            .rmse(wants(Output::Rmse))
            .test(self.test)
            .robust(self.is_robust)
            .single_precision();
        correlogram.into_iter().fold(windows, Windows::spatial)
    }
}
