//! The files beside an image from which GDAL takes facts about it.

mod auxiliary;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::band::Band;
use super::grid::Grid;
use super::metadata::Metadata;
use super::source::Source;
use super::staged::StagedFile;
use super::{rpc, xml};
use crate::Error;

const MAX_BYTES: u64 = 1 << 24;
const AUXILIARY: &str = ".aux.xml";
const MASK: &str = ".msk";

/// Applies the files that hold text, in GDAL's order.
pub(crate) fn apply(
    image: &Path,
    grid: &mut Grid,
    bands: &mut [Band],
    metadata: &mut Metadata,
) -> Result<(), Error> {
    if grid.geotransform().is_none()
        && let Some(geotransform) = world_file(image)?
    {
        grid.set_geotransform(geotransform);
    }
    if let Some((source, text)) = read(image, AUXILIARY)? {
        auxiliary::apply(&text, grid, bands, metadata).map_err(|detail| source.damaged(detail))?;
    }
    let from_metadata = || rpc::from_metadata(metadata).filter(|_| grid.rpc().is_none());
    if let Some(rpc) = rpc_file(image)?.or_else(from_metadata) {
        grid.set_rpc(rpc);
    }
    Ok(())
}

pub(crate) fn mask_file(image: &Path) -> Option<PathBuf> {
    find(image, MASK)
}

fn world_file(image: &Path) -> Result<Option<[f64; 6]>, Error> {
    let extension = image.extension().unwrap_or_default().to_string_lossy();
    let ends = [extension.chars().next(), extension.chars().last()];
    let ends: String = ends.into_iter().flatten().collect();
    let own = [&ends, &*extension].map(|start| format!(".{start}w"));
    for suffix in [&own[0], &own[1], ".tfw", ".tifw", ".tiffw", ".wld"] {
        let Some((source, text)) = read(&image.with_extension(""), suffix)? else {
            continue;
        };
        let [a, d, b, e, x, y] = six_numbers(text.replace(',', ".").split_whitespace())
            .map_err(|detail| source.damaged(detail))?;
        // GDAL passes over a file whose pixels have no size.
        if [a, b] != [0.0; 2] && [d, e] != [0.0; 2] {
            // A world file places the centre of the first pixel, not its corner.
            return Ok(Some([
                x - 0.5 * a - 0.5 * b,
                a,
                b,
                y - 0.5 * d - 0.5 * e,
                d,
                e,
            ]));
        }
    }
    Ok(None)
}

fn rpc_file(image: &Path) -> Result<Option<Vec<f64>>, Error> {
    let stem = image.with_extension("");
    if let Some((_, text)) = read(&stem, ".rpb")? {
        return Ok(rpc::from_rpb(&text));
    }
    Ok(read(&stem, "_rpc.txt")?.and_then(|(_, text)| rpc::from_lines(&text)))
}

/// Prepares the `.aux.xml` file that gives `image` a coordinate system.
pub(crate) fn stage_crs(image: &Path, crs: &str) -> io::Result<StagedFile> {
    let text = format!(
        "<PAMDataset>\n  <SRS>{}</SRS>\n</PAMDataset>\n",
        xml::escape(crs)
    );
    let mut file = StagedFile::create(&with_suffix(image, AUXILIARY))?;
    file.write_at(0, text.as_bytes())?;
    Ok(file)
}

/// Removes the files that described an earlier image at this path. Left there, they would be taken
/// for the new image's.
pub(crate) fn remove_stale(image: &Path) {
    for suffix in [AUXILIARY, ".ovr", MASK] {
        for path in spellings(image, suffix) {
            // Usually there is none, and the new image is in place whatever happens here.
            let _ = fs::remove_file(path);
        }
    }
}

fn with_suffix(start: &Path, suffix: &str) -> PathBuf {
    let mut name = start.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn spellings(start: &Path, suffix: &str) -> [PathBuf; 2] {
    [suffix.to_lowercase(), suffix.to_uppercase()].map(|suffix| with_suffix(start, &suffix))
}

fn find(start: &Path, suffix: &str) -> Option<PathBuf> {
    spellings(start, suffix)
        .into_iter()
        .find(|path| path.is_file())
}

fn read(start: &Path, suffix: &str) -> Result<Option<(Source, String)>, Error> {
    let Some(path) = find(start, suffix) else {
        return Ok(None);
    };
    let source = Source::open(&path)?;
    if source.length > MAX_BYTES {
        return Err(source.damaged(format!("it is longer than {MAX_BYTES} bytes")));
    }
    let mut bytes = vec![0; source.length as usize];
    source.read_at(0, &mut bytes)?;
    Ok(Some((source, String::from_utf8_lossy(&bytes).into_owned())))
}

fn six_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Result<[f64; 6], &'static str> {
    let numbers = words.take(6).map_while(|word| word.trim().parse().ok());
    <[f64; 6]>::try_from(numbers.collect::<Vec<_>>())
        .map_err(|_| "its geotransform is not six numbers")
}
