//! The files beside an image from which GDAL takes facts about it.

mod auxiliary;
mod beside;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use self::beside::{Beside, with_suffix};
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
    let beside = Beside::of(image);
    if grid.geotransform().is_none() {
        match world_file(&beside) {
            Ok(Some((_, geotransform))) => grid.set_geotransform(geotransform),
            Err(error) if grid.control_points().is_empty() => return Err(error),
            _ => {}
        }
    }
    if let Some((source, text)) = read(beside.after_name(AUXILIARY))? {
        auxiliary::apply(&text, grid, bands, metadata).map_err(|detail| source.damaged(detail))?;
    }
    let from_metadata = || rpc::from_metadata(metadata).filter(|_| grid.rpc().is_none());
    if let Some(rpc) = rpc_file(&beside)?
        .map(|(_, rpc)| rpc)
        .or_else(from_metadata)
    {
        grid.set_rpc(rpc);
    }
    Ok(())
}

pub(crate) fn mask_file(image: &Path) -> Option<PathBuf> {
    Beside::of(image).after_name(MASK)
}

/// The files that belong to `image` by its whole name, and that go when it is replaced.
pub(crate) fn own_files(image: &Path) -> Vec<PathBuf> {
    let beside = Beside::of(image);
    let suffixes = [AUXILIARY, ".ovr", MASK].into_iter();
    suffixes
        .flat_map(|suffix| beside.all(image, suffix))
        .collect()
}

/// A file that would put a new `image` somewhere other than on `grid`. It goes by the image's stem,
/// so it may be another image's, and cannot be removed.
pub(crate) fn misplacing_file(image: &Path, grid: &Grid) -> Option<PathBuf> {
    let beside = Beside::of(image);
    let world = world_file(&beside).ok().flatten();
    let world = world.filter(|_| grid.geotransform().is_none());
    let rpc = rpc_file(&beside).ok().flatten();
    let rpc = rpc.filter(|(_, rpc)| grid.rpc() != Some(rpc));
    world.map(|(path, _)| path).or(rpc.map(|(path, _)| path))
}

fn world_file(beside: &Beside<'_>) -> Result<Option<(PathBuf, [f64; 6])>, Error> {
    let extension = beside
        .image
        .extension()
        .unwrap_or_default()
        .to_string_lossy();
    let ends = [extension.chars().next(), extension.chars().last()];
    let ends: String = ends.into_iter().flatten().collect();
    let own = [&ends, &*extension].map(|start| format!(".{start}w"));
    for suffix in [&own[0], &own[1], ".tfw", ".tifw", ".tiffw", ".wld"] {
        let Some((source, text)) = read(beside.after_stem(suffix))? else {
            continue;
        };
        let [a, d, b, e, x, y] = six_numbers(text.replace(',', ".").split_whitespace())
            .map_err(|detail| source.damaged(detail))?;
        // GDAL passes over a file whose pixels have no size.
        if [a, b] != [0.0; 2] && [d, e] != [0.0; 2] {
            // A world file places the centre of the first pixel, not its corner.
            let (x, y) = (x - 0.5 * a - 0.5 * b, y - 0.5 * d - 0.5 * e);
            return Ok(Some((source.path, [x, a, b, y, d, e])));
        }
    }
    Ok(None)
}

fn rpc_file(beside: &Beside<'_>) -> Result<Option<(PathBuf, Vec<f64>)>, Error> {
    if let Some((source, text)) = read(beside.after_stem(".rpb"))? {
        return Ok(rpc::from_rpb(&text).map(|rpc| (source.path, rpc)));
    }
    let lines = read(beside.after_stem("_rpc.txt"))?;
    Ok(lines.and_then(|(source, text)| Some((source.path, rpc::from_lines(&text)?))))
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
    for path in own_files(image) {
        // The new image is in place whatever happens here.
        let _ = fs::remove_file(path);
    }
}

fn read(path: Option<PathBuf>) -> Result<Option<(Source, String)>, Error> {
    let Some(path) = path else {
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
