//! The options that say where the rows come from.

use std::path::{Path, PathBuf};

use clap::Args;
use cumulant_data::{Decimal, Delimiter, Encoding};
use cumulant_raster::{NamedBand, Region, Values};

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
    pub data: Option<PathBuf>,

    /// The model in R's notation, as in 'y ~ log(x) + group'
    #[arg(long)]
    pub formula: String,

    /// Drop the rows whose response the family cannot give, rather than refuse them
    #[arg(long)]
    pub drop_invalid: bool,

    #[command(flatten)]
    pub table: TableArgs,
    #[command(flatten)]
    pub image: ImageArgs,

    /// The pixels to fit, with the corner counted from 0 [default: the whole image]
    #[arg(long, help_heading = "Images", value_name = "ROW,COLUMN,HEIGHT,WIDTH")]
    #[arg(requires = "bands", allow_hyphen_values = true)]
    pub region: Option<Region>,
}

impl SourceArgs {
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
    pub delimiter: Option<Delimiter>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,

    /// The text's encoding, such as utf-8, utf-16 or windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,

    /// The number of lines before the header
    #[arg(long, value_name = "LINES")]
    pub skip: Option<usize>,

    /// A workbook's sheet, by its name or its number from 1
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,

    /// Read these columns as categories, even if they look like numbers
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub text_columns: Vec<String>,

    /// Read these numbers or words as missing, as in -999,99.9,M; a decimal mark here is a point
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[arg(value_parser = missing_code)]
    pub missing: Vec<String>,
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
    pub bands: Vec<NamedBand>,

    /// What the bands hold: amplitude, intensity or db. NAME=KIND speaks of one band, and NAME=raw
    /// leaves it as it is [default: amplitude]
    #[arg(long, value_name = "[NAME=]KIND", value_delimiter = ',', value_parser = band_values)]
    pub values: Vec<BandValues>,
}

impl ImageArgs {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.bands.iter().map(NamedBand::path)
    }
}

/// What one band holds, or all that are not named.
#[derive(Clone, Debug)]
pub struct BandValues {
    pub band: Option<String>,
    pub values: Values,
}

fn band_values(text: &str) -> Result<BandValues, cumulant_raster::Error> {
    let (band, kind) = match text.rsplit_once('=') {
        Some((band, kind)) => (Some(band.trim().to_owned()), kind),
        None => (None, text),
    };
    let values = kind.trim().parse()?;
    Ok(BandValues { band, values })
}
