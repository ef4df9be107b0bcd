//! The PNG that shows a map.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use cumulant::{Glm, families::Rayleigh, links::Log};
use cumulant_raster::{Output, Scene};

use crate::images::*;

/// Viridis at its two ends, and the grey of a pixel with no value.
const LOW: [u8; 3] = [0x44, 0x01, 0x54];
const HIGH: [u8; 3] = [0xfd, 0xe7, 0x25];
const GREY: [u8; 3] = [150; 3];

/// The rows of the preview of an image.
fn preview(width: usize, y: &[f32], outputs: &[Output]) -> Vec<Vec<[u8; 3]>> {
    let folder = Folder::new(width);
    let mut scene = Scene::open([folder.band("y", y)]).unwrap();
    folder.run(
        &map(Glm::new(Rayleigh, Log), "y ~ 1")
            .outputs(outputs)
            .preview(folder.path("out.png")),
        &mut scene,
    );
    picture(&folder.path("out.png"))
}

pub fn picture(path: &Path) -> Vec<Vec<[u8; 3]>> {
    let file = BufReader::new(File::open(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    bytes
        .chunks(frame.line_size)
        .map(|row| row.as_chunks().0.to_vec())
        .collect()
}

#[test]
fn low_high_and_missing_pixels_keep_their_places_when_enlarged_or_reduced() {
    for side in [40, 500] {
        let quarters = [[1.0, 5.0], [f32::NAN, 1.0]];
        let y: Vec<_> = (0..side * side)
            .map(|at| quarters[2 * (at / side) / side][2 * (at % side) / side])
            .collect();
        let rows = preview(side, &y, &[Output::Mean]);
        let places = [[140, 120], [140, 320], [340, 120], [340, 320]];
        // The input comes first, in colours of its own.
        let [dark, bright] =
            [0.0, 1.0].map(|end| colorous::MAGMA.eval_continuous(end).into_array());
        assert_eq!(places.map(|[y, x]| rows[y][x]), [dark, bright, GREY, dark]);
        assert_eq!(
            places.map(|[y, x]| rows[y][420 + x]),
            [LOW, HIGH, GREY, LOW]
        );
        // The colour bar runs from one end of the scale to the other.
        assert_eq!([rows[450][440], rows[450][839]], [LOW, HIGH]);
    }
}

#[test]
fn an_image_of_any_shape_with_no_values_is_drawn_grey() {
    for (width, height) in [(1, 1), (1, 900), (900, 1)] {
        let rows = preview(width, &vec![f32::NAN; width * height], Output::DEFAULT);
        assert_eq!(rows[40][20], GREY);
    }
}
