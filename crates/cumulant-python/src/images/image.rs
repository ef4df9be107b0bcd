//! A scene whose pixels Python holds, and the part of it that the keywords choose.

use std::io;
use std::sync::{Arc, OnceLock};

use cumulant_raster::geotiff::Grid;
use cumulant_raster::{MemoryBand, Region, Scene};
use cumulant_report::Error;
use numpy::ndarray::{ArrayViewMut2, Zip};
use numpy::{Element, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PySlice;

use crate::errors::{invalid, raised};
use crate::job::Job;
use crate::options::Options;

/// `cumulant._images.scene.Image`.
#[derive(Debug, FromPyObject)]
pub struct Image {
    height: usize,
    width: usize,
    /// Each band's name, and what it holds.
    kinds: Vec<(String, String)>,
    /// For each band, a function from two slices to an array of floats.
    readers: Vec<Py<PyAny>>,
    place: Place,
}

#[derive(Debug, FromPyObject)]
struct Place {
    geotransform: Option<[f64; 6]>,
    control_points: Vec<[f64; 5]>,
    crs: Option<String>,
}

impl Image {
    /// Runs `work` on the scene, in `job`. If a reader raises an exception, so does this.
    pub fn run<T: Send>(
        self,
        py: Python<'_>,
        job: &Job,
        work: impl FnOnce(&mut Scene) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (grid, failure) = (self.grid(), Arc::new(OnceLock::new()));
        let mut bands = Vec::new();
        for ((name, kind), reader) in self.kinds.into_iter().zip(self.readers) {
            let failure = failure.clone();
            let band = MemoryBand::from_fn(name, move |region, out| {
                let outcome = Python::try_attach(|py| {
                    read(reader.bind(py), region, out).map_err(|error| drop(failure.set(error)))
                });
                let outcome = outcome.and_then(Result::ok);
                outcome.ok_or_else(|| io::Error::other("Python did not supply it"))
            });
            bands.push(band.values(kind.parse().map_err(raised)?));
        }
        let mut scene = Scene::in_memory(grid, bands).map_err(raised)?;
        let outcome = job.run(py, || work(&mut scene));
        outcome.map_err(|error| failure.get().map_or(error, |it: &PyErr| it.clone_ref(py)))
    }

    fn grid(&self) -> Grid {
        let grid = Grid::new(self.width, self.height);
        let grid = match self.place.geotransform {
            Some(geotransform) => grid.with_geotransform(geotransform),
            None => grid.with_control_points(&self.place.control_points),
        };
        grid.with_crs(self.place.crs.as_deref().unwrap_or_default())
    }
}

fn read(reader: &Bound<'_, PyAny>, region: &Region, out: &mut [f64]) -> PyResult<()> {
    let spans = [region.rows(), region.columns()];
    let [rows, columns] = (spans.each_ref())
        .map(|it| PySlice::new(reader.py(), it.start as isize, it.end as isize, 1));
    let (pixels, shape) = (reader.call1((rows, columns))?, spans.map(|it| it.len()));
    // An array that came from another process may begin at any byte of its message.
    let numpy = reader.py().import("numpy")?;
    let pixels = numpy.call_method1("require", (pixels, reader.py().None(), "A"))?;
    match pixels.extract::<PyReadonlyArray2<'_, f32>>() {
        Ok(pixels) => widen(&pixels, shape, out),
        Err(_) => widen::<f64>(&pixels.extract()?, shape, out),
    }
}

fn widen<T: Element + Copy + Into<f64>>(
    pixels: &PyReadonlyArray2<'_, T>,
    shape: [usize; 2],
    out: &mut [f64],
) -> PyResult<()> {
    let pixels = pixels.as_array();
    if pixels.shape() != shape {
        let found = pixels.shape();
        return Err(invalid(format!(
            "a band gave {found:?} pixels for {shape:?}; check its chunks"
        )));
    }
    let out = ArrayViewMut2::from_shape(shape, out).map_err(invalid)?;
    Zip::from(out)
        .and(pixels)
        .for_each(|out, &pixel| *out = pixel.into());
    Ok(())
}

pub fn region(options: &Options<'_>) -> PyResult<Option<Region>> {
    let kind = "(row, column, height, width), counted from 0";
    let given: Option<[usize; 4]> = options.get("region", kind)?;
    Ok(given.map(|[row, column, height, width]| {
        Region::new(
            row..row.saturating_add(height),
            column..column.saturating_add(width),
        )
    }))
}
