//! The options that say where the rows come from.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use cumulant_data::{Decimal, Delimiter, Encoding};
use cumulant_raster::{NamedBand, Region, Values};
use cumulant_report::{DesignSpec, Source, TableSpec};

use crate::failure::{Failure, Result};

/// The identifiers of [`TableArgs`], for the sources that have no use for them.
pub const TABLE_OPTIONS: [&str; 7] = [
    "delimiter",
    "decimal",
    "encoding",
    "skip",
    "sheet",
    "text_columns",
    "missing",
];

/// A table or a region of an image, and the formula that reads it.
#[derive(Debug, Args)]
#[command(mut_arg("bands", |bands| bands.conflicts_with_all(TABLE_OPTIONS)))]
pub struct SourceArgs {
    /// A table: delimited text, gzipped or not, or an xlsx, xls or ods workbook; - for standard input
    #[arg(required_unless_present = "bands", conflicts_with_all = ["bands", "values", "region"])]
    data: Option<PathBuf>,

    /// The model in R's notation, as in 'y ~ log(x) + group'
    #[arg(long)]
    formula: String,

    /// Drop the rows whose response the family cannot give, rather than refuse them
    #[arg(long)]
    drop_invalid: bool,

    /// Drop the rows that an infinite coefficient would fit, such as a level of all zeros
    #[arg(long)]
    drop_separated: bool,

    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    image: ImageArgs,
}

impl SourceArgs {
    pub fn source(&self) -> Result<Source<'static>> {
        Ok(match &self.data {
            Some(path) => self.table.source(path),
            None => Source::image(self.image.bands()?, self.image.region.clone()),
        })
    }

    pub fn design(&self) -> DesignSpec {
        let mut spec = DesignSpec::new(&self.formula);
        (spec.drop_invalid, spec.drop_separated) = (self.drop_invalid, self.drop_separated);
        spec
    }

    /// The files that are read.
    pub fn paths(&self) -> Vec<&Path> {
        let table = self.data.as_deref().into_iter();
        table.chain(self.image.paths()).collect()
    }
}

/// Overrides for what is otherwise told from the file.
#[derive(Debug, Args)]
#[command(next_help_heading = "Tables (each is found from the file unless it is given)")]
pub struct TableArgs {
    /// What parts the cells: comma, semicolon, tab, pipe, colon or whitespace
    #[arg(long, value_name = "NAME")]
    delimiter: Option<Delimiter>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,

    /// The text's encoding, such as utf-8, utf-16 or windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// The number of lines before the header
    #[arg(long, value_name = "LINES")]
    skip: Option<usize>,

    /// A workbook's sheet, by its name or its number from 1
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// Read these columns as categories, even if they look like numbers
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    text_columns: Vec<String>,

    /// Read these numbers or words as missing, as in -999,99.9,M; a decimal mark here is a point
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[arg(value_parser = missing_code)]
    missing: Vec<String>,
}

impl TableArgs {
    /// The table at `path`, or on standard input if that is `-`.
    pub fn source(&self, path: &Path) -> Source<'static> {
        let mut spec = TableSpec::default();
        (spec.delimiter, spec.decimal) = (self.delimiter, self.decimal);
        (spec.encoding, spec.skip) = (self.encoding, self.skip);
        spec.sheet = self.sheet.clone();
        spec.text_columns = self.text_columns.clone();
        spec.missing = self.missing.clone();
        match path == "-" {
            true => Source::reader("standard input", io::stdin().lock(), spec),
            false => Source::file(path, spec),
        }
    }
}

/// A code may start with a minus sign, but the next option is no code.
fn missing_code(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix("--") {
        Some(name) if name.starts_with(char::is_alphabetic) => Err("give the codes, as in -999,M"),
        _ => Ok(text.to_owned()),
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Images")]
pub struct ImageArgs {
    /// Name a band of a GeoTIFF for the formula; bands count from 1
    #[arg(long = "band", value_name = "NAME=FILE[:BAND]")]
    bands: Vec<NamedBand>,

    /// What the bands hold: amplitude, intensity or db. NAME=KIND speaks of one band, and NAME=raw
    /// leaves it as it is [default: amplitude]
    #[arg(long, value_name = "[NAME=]KIND", value_delimiter = ',', value_parser = band_values)]
    values: Vec<BandValues>,

    /// A part of the image, with its corner counted from 0 [default: the whole]
    #[arg(long, value_name = "ROW,COLUMN,HEIGHT,WIDTH")]
    #[arg(requires = "bands", allow_hyphen_values = true)]
    pub region: Option<Region>,
}

impl ImageArgs {
    /// The bands, each with what `--values` says that it holds.
    pub fn bands(&self) -> Result<Vec<NamedBand>> {
        let subjects = Vec::from_iter(self.values.iter().map(|given| given.band.as_deref()));
        if let Some(at) = (0..subjects.len()).find(|&at| subjects[..at].contains(&subjects[at])) {
            let subject = subjects[at].map_or("all bands".to_owned(), |band| format!("`{band}`"));
            return Err(Failure::usage(format!(
                "--values is given twice for {subject}; give each band's once, as NAME=KIND"
            )));
        }
        let names: Vec<_> = self.bands.iter().map(|band| band.name()).collect();
        if let Some(stray) = subjects.iter().flatten().find(|band| !names.contains(band)) {
            return Err(Failure::usage(format!(
                "--values speaks of `{stray}`, but the bands are named {}",
                names.join(", ")
            )));
        }
        let given = |subject| subjects.iter().position(|it| *it == subject);
        let bands = self.bands.iter().map(|band| {
            let given = given(Some(band.name())).or_else(|| given(None));
            (band.clone()).values(given.map_or(Values::default(), |at| self.values[at].values))
        });
        Ok(bands.collect())
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.bands.iter().map(NamedBand::path)
    }
}

/// What one band holds, or all that are not named.
#[derive(Clone, Debug)]
struct BandValues {
    band: Option<String>,
    values: Values,
}

fn band_values(text: &str) -> Result<BandValues, cumulant_raster::Error> {
    let (band, kind) = match text.rsplit_once('=') {
        Some((band, kind)) => (Some(band.trim().to_owned()), kind),
        None => (None, text),
    };
    let values = kind.trim().parse()?;
    Ok(BandValues { band, values })
}
