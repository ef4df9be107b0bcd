//! Opens an image, with a file beside it or none, and reads it as a map and a fit would.
//!
//! An input is a TIFF, such as a fixture of `cumulant-raster`. It may go on with a line such as
//! `--sidecar .tif.aux.xml`, and then the contents of that file.

#![no_main]

use std::path::{Path, PathBuf};
use std::{env, fs, process};

use cumulant_raster::geotiff::Reader;
use cumulant_raster::{Error, NamedBand, Scene};
use libfuzzer_sys::fuzz_target;

const SEPARATOR: &[u8] = b"\n--sidecar ";
const SUFFIXES: [&str; 5] = [".tif.aux.xml", ".tif.msk", ".tfw", ".RPB", "_RPC.TXT"];
/// A few bytes may hold a huge sparse image, so only its corners are read.
const SIDE: usize = 40;

fuzz_target!(|input: &[u8]| {
    let folder = env::temp_dir().join(format!("cumulant-fuzz-geotiff-{}", process::id()));
    fs::create_dir_all(&folder).unwrap();
    let [placed, bare] = save(input, &folder);
    if let Err(error) = read(&placed).and_then(|()| compare(&placed, &bare)) {
        assert!(!error.to_string().is_empty());
    }
    fs::remove_dir_all(&folder).unwrap();
});

/// Saves the image twice: with its sidecar and without.
fn save(input: &[u8], folder: &Path) -> [PathBuf; 2] {
    let end = input
        .windows(SEPARATOR.len())
        .position(|bytes| bytes == SEPARATOR);
    let (image, rest) = input.split_at(end.unwrap_or(input.len()));
    for suffix in SUFFIXES {
        if let Some(contents) =
            rest.strip_prefix(&[SEPARATOR, suffix.as_bytes(), b"\n"].concat()[..])
        {
            fs::write(folder.join(format!("placed{suffix}")), contents).unwrap();
        }
    }
    ["placed.tif", "bare.tif"].map(|name| {
        let path = folder.join(name);
        fs::write(&path, image).unwrap();
        path
    })
}

fn read(path: &Path) -> Result<(), Error> {
    let mut reader = Reader::open(path)?;
    let (width, height) = (reader.grid().width(), reader.grid().height());
    let (across, down) = (width.min(SIDE), height.min(SIDE));
    let bands = [0, reader.bands().len() - 1];

    let mut out = [(); 2].map(|()| vec![0.0; across * down]);
    reader.read_region(0..down, 0..across, &bands, &mut out)?;
    reader.read_region(
        height - down..height,
        width - across..width,
        &bands,
        &mut out,
    )?;

    let mut out = [(); 2].map(|()| vec![0.0; width]);
    for row in [0, down / 2, down - 1, 0] {
        reader.read_rows(row..row + 1, &bands, &mut out)?;
    }
    Ok(())
}

/// Has the two grids compared and cropped, which is when coordinate systems are parsed.
fn compare(first: &Path, second: &Path) -> Result<(), Error> {
    let mut scene = Scene::open([NamedBand::new("a", first), NamedBand::new("b", second)])?;
    scene
        .table(&"a ~ b".parse()?, &"0,0,1,1".parse()?)
        .map(drop)
}
