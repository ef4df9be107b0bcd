//! A map in tiles, which may be fitted in any order and in other processes.

use std::ops::ControlFlow;

use cumulant::{Correlogram, Work};

use super::run::Extent;
use super::{Map, MapReport};
use crate::correlation::ROUGH_PATCHES;
use crate::looks::Sample;
use crate::scene::{Signs, share_all_gaps};
use crate::{Error, Region, Scene};

/// How many of one band's values in a tile are negative, for a map's [survey](Map::survey).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TileSigns {
    band: String,
    signs: Signs,
}

impl Map {
    /// Counts the signs of the named `band` in one tile of the scene, and reads nothing else.
    ///
    /// # Errors
    ///
    /// As [`outline`](Self::outline), or if there is no such band or it cannot be read.
    pub fn count_signs(
        &self,
        scene: &mut Scene,
        band: &str,
        tile: &Region,
    ) -> Result<TileSigns, Error> {
        let (setup, band) = (self.set_up(scene)?, band.to_owned());
        let Some(place) = scene.names().iter().position(|name| *name == band) else {
            return Err(Error::invalid_request(format!("no band is named `{band}`")));
        };
        let part = tile.shared_with(&setup.seen);
        let signs = match setup.preparation.minds_signs(place) && part.pixels() > 0 {
            true => scene.signs(place, &part)?,
            false => Signs::default(),
        };
        Ok(TileSigns { band, signs })
    }

    /// Makes the checks of a whole map without fitting it, from the `signs` of tiles that cover each
    /// band once and from the [sampled](super::Outline::sampled_rows) pixels.
    ///
    /// The report has the looks and the correlogram that [`run`](Self::run) would find, and no counts.
    /// Each step takes a scene of the whole size, whose [bands](crate::MemoryBand::from_fn) need hold only
    /// the pixels that it uses.
    ///
    /// ```
    /// use cumulant::{Glm, families::Rayleigh, links::Log};
    /// use cumulant_raster::{Map, MemoryBand, Output, Region, Scene, geotiff::Grid};
    ///
    /// let vv = MemoryBand::new("vv", Vec::from_iter((0..600).map(|i| 1 + i * 5 % 23)));
    /// let mut scene = Scene::in_memory(Grid::new(30, 20), [vv])?;
    /// let map = Map::new(Glm::new(Rayleigh, Log), "vv ~ 1".parse()?).outputs(&[Output::Mean]);
    ///
    /// let [top, bottom] = [0..10, 10..20].map(|rows| Region::new(rows, 0..30));
    /// let mut count = |tile| map.count_signs(&mut scene, "vv", tile);
    /// let signs = [count(&top)?, count(&bottom)?];
    /// let survey = map.survey(&mut scene, &signs)?;
    ///
    /// let (mut tile, mut whole) = ([0.0; 300], [0.0; 600]);
    /// map.fill_tile(&mut scene, &bottom, survey.correlogram(), &mut [&mut tile])?;
    /// map.fill(&mut scene, &mut [&mut whole], None)?;
    /// assert_eq!(tile, whole[300..]);
    /// # Ok::<(), cumulant_raster::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn survey(&self, scene: &mut Scene, signs: &[TileSigns]) -> Result<MapReport, Error> {
        let setup = self.set_up(scene)?;
        let mut totals = vec![Signs::default(); scene.names().len()];
        for (name, total) in scene.names().iter().zip(&mut totals) {
            let own = signs.iter().filter(|tile| tile.band == *name);
            own.for_each(|tile| *total += tile.signs);
        }
        setup.preparation.check_signs(&totals, 0)?;

        let (seen, top) = (&setup.seen, setup.seen.rows().start);
        let (width, height) = (seen.columns().len(), seen.rows().len());
        let (model, meter) = self.model.metered(Work::Pixels, seen.pixels());
        let sample = Sample::new(&model, width, height);
        if let Some(band) = setup.preparation.speckled_response() {
            for rows in Sample::lattice(width, height).rows() {
                let line = Region::new(top + rows.start..top + rows.end, seen.columns());
                let mut planes = scene.read_amplitudes(&setup.preparation, &line)?;
                share_all_gaps(&mut planes);
                sample.add(rows, &planes[band]);
                meter.advance(line.pixels())?;
            }
        }
        let correlogram = match (self.is_spatial, self.has_inference()) {
            (true, _) => Some(scene.correlogram(&model, &setup.design, &setup.region)?),
            (_, true) => scene.survey_within(&model, &setup.design, seen, ROUGH_PATCHES)?,
            _ => None,
        };
        Ok(MapReport {
            bands: setup.bands.iter().map(|it| it.description()).collect(),
            counts: Vec::new(),
            substitutions: Vec::new(),
            looks: sample.finish(),
            correlogram,
        })
    }

    /// As [`fill`](Self::fill), for one tile of a map whose [survey](Self::survey) found this
    /// `correlogram`. It reads the tile and its windows, and leaves all checks to the survey.
    ///
    /// # Errors
    ///
    /// As [`fill`](Self::fill); if the tile is empty or outside the scene; or if the map has a preview,
    /// or is spatial and has no correlogram.
    pub fn fill_tile(
        &self,
        scene: &mut Scene,
        tile: &Region,
        correlogram: Option<&Correlogram>,
        planes: &mut [&mut [f32]],
    ) -> Result<MapReport, Error> {
        if self.preview.is_some() {
            return Err(Error::invalid_request("a map in tiles has no preview"));
        } else if self.is_spatial && correlogram.is_none() {
            let reason = "a tile of a spatial map needs the correlogram of its survey";
            return Err(Error::invalid_request(reason));
        }
        let (tile, mut go_on) = (scene.part(Some(tile))?, |_| ControlFlow::Continue(()));
        self.write(
            scene,
            Extent::Tile(&tile, correlogram),
            None,
            Some(planes),
            &mut go_on,
        )
    }
}
