//! A map in tiles, which may be fitted in any order and in other processes.

use std::ops::ControlFlow;

use cumulant::{Correlogram, Work};

use super::outline::Setup;
use super::run::Extent;
use super::{Map, MapReport};
use crate::correlation::ROUGH_PATCHES;
use crate::looks::Sample;
use crate::scene::{Signs, share_all_gaps};
use crate::{Error, Region, Scene};

/// Signs are counted in about this many pixels at a time, which stay in cache.
const COUNTED_PIXELS: usize = 1 << 16;

/// How many of a tile's values are negative, for a map's [survey](Map::survey).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TileSigns(Vec<Signs>);

impl Map {
    /// Counts the signs in one tile of the scene, and reads nothing outside it.
    ///
    /// # Errors
    ///
    /// As [`outline`](Self::outline), or if a band cannot be read.
    pub fn count_signs(&self, scene: &mut Scene, tile: &Region) -> Result<TileSigns, Error> {
        let Setup {
            preparation, seen, ..
        } = self.set_up(scene)?;
        let (part, mut totals) = (
            tile.shared_with(&seen),
            vec![Signs::default(); scene.names().len()],
        );
        if part.pixels() > 0 {
            let step = COUNTED_PIXELS.div_ceil(part.columns().len());
            for top in part.rows().step_by(step) {
                let strip = Region::new(top..part.rows().end.min(top + step), part.columns());
                let planes = scene.read_stored(&strip)?;
                Signs::add_each(
                    &mut totals,
                    &preparation.count_signs(&planes, 0..planes[0].len()),
                );
            }
        }
        Ok(TileSigns(totals))
    }

    /// Makes the checks of a whole map without fitting it, from the `signs` of tiles that cover the
    /// scene once and from the [sampled](super::Outline::sampled_rows) pixels.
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
    /// let signs = [map.count_signs(&mut scene, &top)?, map.count_signs(&mut scene, &bottom)?];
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
        (signs.iter()).for_each(|tile| Signs::add_each(&mut totals, &tile.0));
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
