//! The rational polynomial camera model, as the numbers of its TIFF tag.

use std::collections::HashMap;

use super::metadata::Metadata;

pub(crate) const LENGTH: usize = 92;
/// The numbers that come first are the model's accuracy, and place no pixel.
const ERRORS: usize = 2;
const ROW_OFFSET: usize = 2;
const COLUMN_OFFSET: usize = 3;
const TERMS: usize = 20;

/// Each part's name in GDAL's metadata and in an `.RPB` file, and how many numbers it has.
const PARTS: [(&str, &str, usize); 16] = [
    ("ERR_BIAS", "errBias", 1),
    ("ERR_RAND", "errRand", 1),
    ("LINE_OFF", "lineOffset", 1),
    ("SAMP_OFF", "sampOffset", 1),
    ("LAT_OFF", "latOffset", 1),
    ("LONG_OFF", "longOffset", 1),
    ("HEIGHT_OFF", "heightOffset", 1),
    ("LINE_SCALE", "lineScale", 1),
    ("SAMP_SCALE", "sampScale", 1),
    ("LAT_SCALE", "latScale", 1),
    ("LONG_SCALE", "longScale", 1),
    ("HEIGHT_SCALE", "heightScale", 1),
    ("LINE_NUM_COEFF", "lineNumCoef", TERMS),
    ("LINE_DEN_COEFF", "lineDenCoef", TERMS),
    ("SAMP_NUM_COEFF", "sampNumCoef", TERMS),
    ("SAMP_DEN_COEFF", "sampDenCoef", TERMS),
];

pub(crate) fn from_metadata(metadata: &Metadata) -> Option<Vec<f64>> {
    assemble(|name, _| metadata.get("RPC", name).map(str::to_owned))
}

/// Reads an `.RPB` file: `lineOffset = 12;` and `lineNumCoef = (1, 2, …);`.
pub(crate) fn from_rpb(text: &str) -> Option<Vec<f64>> {
    let statements = text.split(';').filter_map(|statement| {
        // A line that opens a group has no semicolon, so the name is the last word.
        let (name, value) = statement.rsplit_once('=')?;
        Some((name.split_whitespace().last()?.to_ascii_uppercase(), value))
    });
    let values: HashMap<_, _> = statements.collect();
    assemble(|_, name| {
        Some(
            values
                .get(&name.to_ascii_uppercase())?
                .replace(['(', ',', ')'], " "),
        )
    })
}

/// Reads an `_RPC.TXT` file: `LINE_OFF: 12 pixels` and `LINE_NUM_COEFF_1: 1`.
pub(crate) fn from_lines(text: &str) -> Option<Vec<f64>> {
    let lines = text.lines().filter_map(|line| line.split_once(':'));
    let values: HashMap<_, _> = lines
        .map(|(name, value)| (name.trim().to_ascii_uppercase(), value))
        .collect();
    assemble(|name, _| match values.get(name) {
        Some(&value) => Some(value.into()),
        None => (1..=TERMS)
            .map(|term| Some(format!("{} ", values.get(&format!("{name}_{term}"))?)))
            .collect(),
    })
}

/// Gathers the parts, which `text` finds by their two names. A model that lacks one is no model.
fn assemble(text: impl Fn(&str, &str) -> Option<String>) -> Option<Vec<f64>> {
    const UNKNOWN_ERROR: f64 = -1.0;

    let mut rpc = Vec::with_capacity(LENGTH);
    for (name, other_name, count) in PARTS {
        let (text, end) = (
            text(name, other_name).unwrap_or_default(),
            rpc.len() + count,
        );
        // A unit may follow the number.
        let words = text.split_whitespace().take(count);
        rpc.extend(words.map_while(|word| word.parse::<f64>().ok()));
        if end <= ERRORS {
            rpc.resize(end, UNKNOWN_ERROR);
        } else if rpc.len() < end {
            return None;
        }
    }
    Some(rpc)
}

/// The numbers that place pixels.
pub(crate) fn model(rpc: &[f64]) -> &[f64] {
    &rpc[ERRORS..]
}

/// The `[column, row]` from which the model counts.
pub(crate) fn centre(rpc: &[f64]) -> [f64; 2] {
    [rpc[COLUMN_OFFSET], rpc[ROW_OFFSET]]
}

/// Makes a model, if there is one, that of the image which begins at this pixel.
pub(crate) fn move_origin(rpc: &mut [f64], column: f64, row: f64) {
    if !rpc.is_empty() {
        rpc[COLUMN_OFFSET] -= column;
        rpc[ROW_OFFSET] -= row;
    }
}
