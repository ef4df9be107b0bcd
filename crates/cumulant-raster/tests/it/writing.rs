//! Outputs: their pixels, and what is left when they fail.

use std::fs;
use std::path::{Path, PathBuf};

use cumulant_raster::Error;
use cumulant_raster::geotiff::{Band, Compression, Grid, Reader, Writer};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::support::{assert_mentions, assert_same, read_band};

fn target() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.tif");
    (folder, path)
}

/// A writer of two rows of two pixels, with the first row written.
fn half_written(path: &Path) -> Writer {
    let writer = Writer::create(path, &Grid::new(2, 2), &["a"], Compression::None).unwrap();
    writer.write_rows(0, &[[1.0, 2.0]]).unwrap();
    writer
}

fn complete(writer: Writer) {
    writer.write_rows(1, &[[3.0, 4.0]]).unwrap();
    writer.finish().unwrap();
}

#[track_caller]
fn assert_only_the_old_file(folder: &TempDir, path: &Path) {
    assert_eq!(fs::read(path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn threads_may_write_any_rows_in_any_order() {
    let mut rng = StdRng::seed_from_u64(4);
    let (_folder, path) = target();
    for (width, height) in [(1, 1), (7, 30), (3000, 43), (17_000, 5)] {
        for compression in [Compression::None, Compression::Deflate] {
            // Every pattern of bits: NaNs and subnormals too.
            let mut band = || {
                (0..width * height)
                    .map(|_| f32::from_bits(rng.random()))
                    .collect()
            };
            let bands: [Vec<f32>; 3] = [band(), band(), band()];
            let mut cuts: Vec<_> = (0..8).map(|_| rng.random_range(0..=height)).collect();
            cuts.extend([0, height]);
            cuts.sort();
            let mut chunks: Vec<_> = cuts.array_windows().copied().collect();
            chunks.shuffle(&mut rng);

            let grid = Grid::new(width, height);
            let writer = Writer::create(&path, &grid, &["a", "b", "c"], compression).unwrap();
            std::thread::scope(|scope| {
                for [top, bottom] in chunks {
                    let rows = bands
                        .each_ref()
                        .map(|band| &band[top * width..bottom * width]);
                    let writer = &writer;
                    scope.spawn(move || writer.write_rows(top, &rows).unwrap());
                }
            });
            writer.finish().unwrap();

            let mut reader = Reader::open(&path).unwrap();
            for (index, band) in bands.iter().enumerate() {
                let truth: Vec<f64> = band.iter().map(|&value| value.into()).collect();
                assert_same(
                    &read_band(&mut reader, index).unwrap(),
                    &truth,
                    (width, compression),
                );
                assert!(reader.bands()[index].nodata().unwrap().is_nan());
            }
        }
    }
}

#[test]
fn descriptions_stay_text() {
    let (_folder, path) = target();
    let given = ["estimate:I(a<b & c>\"d\")", "</Item>&amp;σ⁰", "nul\0"];
    let writer = Writer::create(&path, &Grid::new(1, 1), &given, Compression::None).unwrap();
    writer.write_rows(0, &[[0.0]; 3]).unwrap();
    writer.finish().unwrap();
    let reader = Reader::open(&path).unwrap();
    let found: Vec<_> = reader
        .bands()
        .iter()
        .filter_map(Band::description)
        .collect();
    assert_eq!(found, [given[0], given[1], "nul\u{fffd}"]);
}

#[test]
fn an_unfinished_output_leaves_the_old_file_and_nothing_else() {
    let (folder, path) = target();
    fs::write(&path, "old").unwrap();
    drop(half_written(&path));
    assert_only_the_old_file(&folder, &path);

    let error = half_written(&path).finish().unwrap_err();
    assert!(matches!(
        error,
        Error::Incomplete {
            written: 1,
            height: 2,
            ..
        }
    ));
    assert_only_the_old_file(&folder, &path);
}

#[cfg(target_os = "linux")]
#[test]
fn nothing_is_left_even_if_no_destructor_runs() {
    use rustix::fs::{Mode, OFlags};

    let (folder, path) = target();
    let flags = OFlags::TMPFILE | OFlags::WRONLY;
    let has_unnamed_files = rustix::fs::open(folder.path(), flags, Mode::RWXU).is_ok();
    fs::write(&path, "old").unwrap();
    std::mem::forget(half_written(&path));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    let files = folder.path().read_dir().unwrap().count();
    assert_eq!(files, if has_unnamed_files { 1 } else { 2 });
}

#[test]
fn replacing_an_image_removes_its_statistics_and_overviews() {
    let (folder, path) = target();
    for name in ["out.tif", "out.tif.aux.xml", "out.tif.ovr"] {
        fs::write(folder.path().join(name), "old").unwrap();
    }
    complete(half_written(&path));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let values = read_band(&mut Reader::open(&path).unwrap(), 0).unwrap();
    assert_eq!(values, [1.0, 2.0, 3.0, 4.0]);
}

#[cfg(unix)]
#[test]
fn replacing_follows_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, path) = target();
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let link = folder.path().join("link.tif");
    symlink(&path, &link).unwrap();
    complete(half_written(&link));
    assert!(link.is_symlink());
    assert_eq!(Reader::open(&path).unwrap().grid().width(), 2);
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_at_once() {
    let (folder, path) = target();
    fs::write(&path, "old").unwrap();
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    for (bad, reason) in [
        (path.clone(), "read-only"),
        (folder.path().into(), "not a regular file"),
        (
            folder.path().join("absent/out.tif"),
            "folder does not exist",
        ),
        (folder.path().join("absent/"), "folder does not exist"),
    ] {
        let error = Writer::create(bad, &Grid::new(1, 1), &["a"], Compression::None).unwrap_err();
        assert!(matches!(error, Error::Write { .. }));
        assert_mentions(&error, &[reason]);
    }
    assert_only_the_old_file(&folder, &path);
}

#[test]
fn wrong_shapes_are_refused_and_do_no_harm() {
    let (_folder, path) = target();
    for (width, height, bands) in [(0, 1, 1), (1, 0, 1), (1, 1, 0), (9, usize::MAX, 1)] {
        let grid = Grid::new(width, height);
        let result = Writer::create(&path, &grid, &vec!["a"; bands], Compression::None);
        assert!(matches!(result, Err(Error::Shape { .. })));
    }
    let writer = half_written(&path);
    for (first_row, bands, length) in [
        (0, 1, 2),
        (1, 2, 2),
        (1, 1, 3),
        (1, 1, 4),
        (usize::MAX, 1, 2),
    ] {
        let result = writer.write_rows(first_row, &vec![vec![9.0; length]; bands]);
        assert!(matches!(result, Err(Error::Shape { .. })));
    }
    complete(writer);
    let values = read_band(&mut Reader::open(&path).unwrap(), 0).unwrap();
    assert_eq!(values, [1.0, 2.0, 3.0, 4.0]);
}

const _: () = {
    const fn sendable<T: Send>() {}
    const fn shareable<T: Send + Sync>() {}
    sendable::<Reader>();
    shareable::<(Writer, Grid, Band, Error)>();
};
