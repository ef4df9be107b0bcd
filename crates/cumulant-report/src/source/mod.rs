//! From a source of rows to a design.

mod dataset;
mod image;
mod origin;
mod parts;
mod table;

use std::fmt;
use std::io::Read;
use std::path::PathBuf;

use cumulant_data::{Table, TableView};
use cumulant_raster::{NamedBand, Region, Scene};
pub(crate) use dataset::Dataset;
use image::Bands;
pub(crate) use image::{correlation_warning, looks_warning, open_scene};
pub(crate) use origin::Origin;
pub use parts::{PartReader, Parts};
pub(crate) use table::Purpose;
pub use table::TableSpec;

/// Where a report's rows come from. Of a file, only the columns that are needed are kept.
pub struct Source<'a>(Kind<'a>);

enum Kind<'a> {
    Table(TableView<'a>),
    Parts(TableView<'a>, Box<dyn Parts>),
    File(PathBuf, TableSpec),
    Reader(String, Box<dyn Read + 'a>, TableSpec),
    Image(Bands<'a>, Option<Region>),
}

impl<'a> Source<'a> {
    /// A table in memory. If it was not read from a file, reports count its rows from 0.
    pub fn table(table: &'a Table) -> Self {
        Self::view(table.into())
    }

    /// The same, with columns that may be borrowed.
    pub fn view(view: TableView<'a>) -> Self {
        Self(Kind::Table(view))
    }

    /// A table that is held in `parts`, whose rows are never gathered. `columns` is one more part,
    /// with no rows. It serves fits and Wald's tests of terms.
    pub fn parts(columns: TableView<'a>, parts: impl Parts + 'static) -> Self {
        Self(Kind::Parts(columns, Box::new(parts)))
    }

    pub(crate) fn is_in_parts(&self) -> bool {
        matches!(self.0, Kind::Parts(..))
    }

    /// A table in any format that [`ReadOptions`](cumulant_data::ReadOptions) reads.
    pub fn file(path: impl Into<PathBuf>, spec: TableSpec) -> Self {
        Self(Kind::File(path.into(), spec))
    }

    /// The same from a stream, which messages call `name`.
    pub fn reader(name: impl Into<String>, reader: impl Read + 'a, spec: TableSpec) -> Self {
        Self(Kind::Reader(name.into(), Box::new(reader), spec))
    }

    /// The pixels of a region of some bands, or all of them. It serves fits, but not predictions or
    /// studies.
    pub fn image(bands: Vec<NamedBand>, region: Option<Region>) -> Self {
        Self(Kind::Image(Bands::Files(bands), region))
    }

    /// The same, of a scene that is open or [in memory](Scene::in_memory).
    pub fn scene(scene: &'a mut Scene, region: Option<Region>) -> Self {
        Self(Kind::Image(Bands::Open(scene), region))
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}
