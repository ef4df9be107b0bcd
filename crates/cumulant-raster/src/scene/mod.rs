//! Named bands on one grid.

mod band;
mod feed;
mod memory;
mod outputs;
mod overlap;
mod pixels;
mod signs;
mod source;
mod strips;
mod symmetry;

use std::path::Path;

use cumulant::{Glm, Work};
use cumulant_data::{Formula, Table};

pub use self::band::NamedBand;
use self::feed::Feed;
pub use self::memory::MemoryBand;
pub(crate) use self::pixels::{Preparation, share_all_gaps, share_gaps};
pub(crate) use self::signs::Signs;
use self::source::{File, Source};
pub(crate) use self::strips::{Footprint, Plan, Strip, Worker, threads};
use crate::geotiff::{Access, Grid, Reader};
use crate::looks::Sample;
use crate::{Error, LooksCheck, Region, Values};

/// The most numbers in a region's table: 1 GiB.
const MAX_TABLE_VALUES: usize = 1 << 27;
/// Signs are counted in about this many pixels at a time, which stay in cache.
const COUNTED_PIXELS: usize = 1 << 16;

/// Named bands on one grid, of one or more GeoTIFFs or [in memory](Self::in_memory).
///
/// Georeferenced files may cover different parts of that grid. The scene is then their overlap,
/// and its rows and columns count from the overlap's corner; [`cropped`](Self::cropped) says so.
///
/// Bands are turned into amplitudes as their [`Values`] say. A pixel is missing where any band is
/// nodata, masked or not finite, or where the amplitude of a band in the formula's response is not
/// positive. A band whose sign the response ignores may be negative, and in a response such as
/// `sqrt(i^2 + q^2)` a pixel is missing only if both parts are zero.
///
/// # Example
///
/// ```no_run
/// use cumulant_raster::{NamedBand, Region, Scene, Values};
///
/// let mut scene = Scene::open([
///     NamedBand::new("vv", "scene.tif").values(Values::Decibels),
///     NamedBand::new("angle", "incidence.tif").values(Values::Raw),
/// ])?;
/// let water = scene.table(&"vv ~ angle".parse()?, &Region::new(0..50, 0..170))?;
/// # Ok::<(), cumulant_raster::Error>(())
/// ```
#[derive(Debug)]
pub struct Scene {
    names: Vec<String>,
    values: Vec<Values>,
    sources: Vec<Source>,
    grid: Grid,
}

impl Scene {
    /// Opens the bands' files and checks their headers. No pixel is read.
    ///
    /// # Errors
    ///
    /// If there is no band or two share a name; if a file [cannot be opened](Reader::open) or
    /// [lacks the band](Error::BandOutOfRange); or if the files are on
    /// [different grids](Error::GridMismatch) or do not overlap.
    pub fn open(bands: impl IntoIterator<Item = NamedBand>) -> Result<Self, Error> {
        let (mut scene, mut files) = (Self::empty(Grid::new(0, 0)), Vec::new());
        for band in bands {
            scene.add(band, &mut files)?;
        }
        scene.check_has_band()?;
        scene.grid = overlap::crop(&mut files)?;
        scene.sources = files.into_iter().map(Box::new).map(Source::File).collect();
        Ok(scene)
    }

    /// A scene of bands that are in no file, each of which covers `grid`.
    ///
    /// ```
    /// use cumulant::{Glm, families::Rayleigh, links::Log};
    /// use cumulant_raster::{Map, MemoryBand, Output, Scene, geotiff::Grid};
    ///
    /// let vv = MemoryBand::new("vv", vec![3_u16, 5, 2, 9, 4, 0, 6, 11, 1, 7, 5, 8]);
    /// let mut scene = Scene::in_memory(Grid::new(4, 3), [vv])?;
    ///
    /// let map = Map::new(Glm::new(Rayleigh, Log), "vv ~ 1".parse()?).outputs(&[Output::Mean]);
    /// let mut mean = [0.0; 12];
    /// map.fill(&mut scene, &mut [&mut mean], None)?;
    /// assert!(mean[0] < mean[3] && mean[5].is_nan());
    /// # Ok::<(), cumulant_raster::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no band, two share a name, or one has another number of pixels than the grid.
    pub fn in_memory(
        grid: Grid,
        bands: impl IntoIterator<Item = MemoryBand>,
    ) -> Result<Self, Error> {
        let (width, mut scene) = (grid.width(), Self::empty(grid));
        for band in bands {
            band.check(&scene.grid)?;
            let place = scene.admit(&band.name)?;
            scene.values.push(band.values);
            scene.sources.push(Source::Memory { band, place, width });
        }
        scene.check_has_band()?;
        Ok(scene)
    }

    /// The size and place on the ground that all bands share.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Each file that reaches beyond the overlap, with the part of it that the scene uses.
    pub fn cropped(&self) -> impl Iterator<Item = (&Path, Region)> {
        let whole = Region::whole(&self.grid);
        self.files().filter_map(move |file| {
            let used = file.own_region(&whole);
            (used != Region::whole(file.reader.grid())).then(|| (file.reader.path(), used))
        })
    }

    /// The bands' names, in the order they were given.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A region as a table, with a column for each band and a row for each pixel, row by row.
    ///
    /// A missing pixel is missing in every column. The formula serves to tell the response.
    ///
    /// # Errors
    ///
    /// If the region is [outside the image](Error::RegionOutOfRange) or has more than 2²⁷ values;
    /// if the formula [names no band](Error::UnknownBand); if the response is
    /// [largely negative](Error::NegativeResponse) there; or if a file cannot be read.
    pub fn table(&mut self, formula: &Formula, region: &Region) -> Result<Table, Error> {
        self.prepared_table(&self.preparation(formula)?, region)
    }

    /// As [`table`](Self::table), for a fit of `model`. A zero in the response is then not missing
    /// if the model has a point mass there, or censors it.
    ///
    /// # Errors
    ///
    /// As [`table`](Self::table).
    pub fn table_for(
        &mut self,
        model: &Glm,
        formula: &Formula,
        region: &Region,
    ) -> Result<Table, Error> {
        self.prepared_table(&self.preparation(formula)?.suited_to(model), region)
    }

    fn prepared_table(
        &mut self,
        preparation: &Preparation,
        region: &Region,
    ) -> Result<Table, Error> {
        let planes = self.read_region(preparation, region)?;
        table_of(&self.names, planes)
    }

    /// Checks whether the response in a region has the looks that `model` assumes.
    ///
    /// There is nothing to check if the model estimates a dispersion, the response is not simply
    /// a band of amplitudes, or most pixels are missing.
    ///
    /// # Errors
    ///
    /// As [`table`](Self::table).
    pub fn looks(
        &mut self,
        model: &Glm,
        formula: &Formula,
        region: &Region,
    ) -> Result<Option<LooksCheck>, Error> {
        let preparation = self.preparation(formula)?.suited_to(model);
        let planes = self.read_region(&preparation, region)?;
        let (width, height) = (region.columns().len(), region.rows().len());
        let (model, meter) = model.metered(Work::Pixels, (width * height) as u64);
        let sample = Sample::new(&model, width, height);
        if let Some(band) = preparation.speckled_response() {
            sample.add(0..height, &planes[band]);
        }
        meter.advance((width * height) as u64)?;
        Ok(sample.finish())
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files().map(|file| file.reader.path())
    }

    pub(crate) fn preparation(&self, formula: &Formula) -> Result<Preparation, Error> {
        Preparation::new(formula, &self.names, &self.values)
    }

    /// The part that is asked for, or else the whole.
    pub(crate) fn part(&self, region: Option<&Region>) -> Result<Region, Error> {
        let region = region.cloned().unwrap_or(Region::whole(&self.grid));
        self.check_region(&region)?;
        match region.pixels() {
            0 => Err(Error::invalid_request("the region has no pixel")),
            _ => Ok(region),
        }
    }

    /// The grid of a region that lies inside the scene.
    pub(crate) fn grid_of(&self, region: &Region) -> Grid {
        let (rows, columns) = (region.rows(), region.columns());
        match *region == Region::whole(&self.grid) {
            true => self.grid.clone(),
            false => (self.grid).window(
                [columns.start as i64, rows.start as i64],
                columns.len(),
                rows.len(),
            ),
        }
    }

    pub(crate) fn values(&self) -> &[Values] {
        &self.values
    }

    fn check_region(&self, region: &Region) -> Result<(), Error> {
        let cropped = self.cropped().next().map(|(path, _)| path);
        let path = (cropped.or(self.paths().next())).unwrap_or(Path::new("the scene"));
        (self.grid).check_region(&region.rows(), &region.columns(), path, cropped.is_some())
    }

    /// The amplitudes of a region that lies inside the scene, whatever their signs.
    pub(crate) fn read_amplitudes(
        &mut self,
        preparation: &Preparation,
        region: &Region,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let mut planes = self.read_stored(region)?;
        preparation.convert(&mut planes);
        Ok(planes)
    }

    /// The signs of one band in a region that lies inside the scene.
    pub(crate) fn signs(&mut self, band: usize, region: &Region) -> Result<Signs, Error> {
        let (mut signs, mut planes) = (Signs::default(), vec![Vec::new(); self.names.len()]);
        let step = COUNTED_PIXELS.div_ceil(region.columns().len().max(1));
        for source in self.sources.iter_mut().filter(|it| it.supplies(band)) {
            for top in region.rows().step_by(step) {
                let strip = Region::new(top..region.rows().end.min(top + step), region.columns());
                (planes.iter_mut()).for_each(|it| it.resize(strip.pixels() as usize, 0.0));
                source.read(&strip, &mut planes, Access::Streaming)?;
                signs += Signs::count(&planes[band]);
            }
        }
        Ok(signs)
    }

    fn read_stored(&mut self, region: &Region) -> Result<Vec<Vec<f64>>, Error> {
        let mut planes: Vec<_> = self
            .names
            .iter()
            .map(|_| vec![0.0; region.pixels() as usize])
            .collect();
        for source in &mut self.sources {
            source.read(region, &mut planes, Access::Verified)?;
        }
        Ok(planes)
    }

    fn read_region(
        &mut self,
        preparation: &Preparation,
        region: &Region,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let (rows, columns) = (region.rows(), region.columns());
        self.check_region(region)?;
        let (pixels, limit) = (
            rows.len().saturating_mul(columns.len()),
            MAX_TABLE_VALUES / self.names.len(),
        );
        Error::check_limit(
            "pixels in the region",
            pixels,
            limit,
            "choose a smaller region",
        )?;
        let mut planes = self.read_stored(region)?;
        preparation.check_signs(&preparation.count_signs(&planes, 0..pixels), 0)?;
        preparation.convert(&mut planes);
        share_all_gaps(&mut planes);
        Ok(planes)
    }

    fn files(&self) -> impl Iterator<Item = &File> {
        self.sources.iter().filter_map(Source::file)
    }

    fn empty(grid: Grid) -> Self {
        Self {
            names: Vec::new(),
            values: Vec::new(),
            sources: Vec::new(),
            grid,
        }
    }

    /// Takes a band's name, and returns its place.
    fn admit(&mut self, name: &str) -> Result<usize, Error> {
        if self.names.iter().any(|it| it == name) {
            return Err(Error::invalid_request(format!(
                "two bands are named `{name}`; give each its own name"
            )));
        }
        self.names.push(name.into());
        Ok(self.names.len() - 1)
    }

    fn check_has_band(&self) -> Result<(), Error> {
        match self.names.is_empty() {
            true => Err(Error::invalid_request("a scene needs at least one band")),
            false => Ok(()),
        }
    }

    fn add(&mut self, band: NamedBand, files: &mut Vec<File>) -> Result<(), Error> {
        let place = self.admit(&band.name)?;
        let open = files.iter().position(|it| it.reader.path() == band.path);
        let at = open.unwrap_or(files.len());
        if open.is_none() {
            files.push(File {
                reader: Reader::open(&band.path)?,
                corner: [0, 0],
                indices: Vec::new(),
                places: Vec::new(),
            });
        }
        let file = &mut files[at];
        let is_complex = file.reader.band(band.index)?.is_complex();
        self.values.push(match band.values {
            Values::Intensity | Values::Decibels if is_complex => Values::Amplitude,
            values => values,
        });
        file.indices.push(band.index);
        file.places.push(place);
        Ok(())
    }
}

pub(crate) fn table_of(names: &[String], planes: Vec<Vec<f64>>) -> Result<Table, Error> {
    let mut columns = names.iter().zip(planes);
    let table = columns.try_fold(Table::new(), |table, (name, plane)| {
        table.with_column(name, plane)
    });
    Ok(table.map_err(cumulant_data::Error::from)?)
}
