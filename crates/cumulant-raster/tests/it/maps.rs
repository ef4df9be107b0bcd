//! A map's numbers, against closed forms and single fits to the same windows.

use std::f64::consts::FRAC_PI_4;

use cumulant::families::{Gaussian, Nakagami, Rayleigh};
use cumulant::links::{Identity, Log};
use cumulant::{Bootstrap, CoxSnell, Data, Firth, Glm, Matrix, Status};
use cumulant_raster::geotiff::{Compression, Reader};
use cumulant_raster::{NamedBand, Output, Scene, Values};

use crate::images::*;
use crate::support::{assert_same, fixture, tabulate};

const WIDTH: usize = 21;
/// Enough for strips of several rows.
const HEIGHT: usize = 70;
const PIXELS: usize = WIDTH * HEIGHT;

/// The pixels within reach of `centre`, clipped at the image's edge.
fn window(centre: usize, side: usize) -> Vec<usize> {
    let around =
        |at: usize, length: usize| at.saturating_sub(side / 2)..length.min(at + side / 2 + 1);
    let (rows, columns) = (
        around(centre / WIDTH, HEIGHT),
        around(centre % WIDTH, WIDTH),
    );
    tabulate(rows, columns, |row, column| row * WIDTH + column)
}

#[test]
fn a_constant_model_has_its_closed_form_at_every_pixel() {
    let (folder, y) = (Folder::new(WIDTH), speckle(PIXELS, 1, 1));
    let mut scene = Scene::open([folder.band("y", &y)]).unwrap();
    for side in [3, 7, 31] {
        let mapped = folder.run(&map(firth(), "y ~ 1").window(side), &mut scene);
        assert_eq!(mapped.report.counts(), [(Status::Fitted, PIXELS as u64)]);
        for centre in 0..PIXELS {
            let window = window(centre, side);
            let squares: f64 = window.iter().map(|&at| f64::from(y[at]).powi(2)).sum();
            let n = window.len() as f64;
            // Firth's adjustment takes half a pixel from the count.
            let mean = (FRAC_PI_4 * squares / (n - 0.5)).sqrt();
            assert_close(mapped.band("mean")[centre], mean, (side, centre));
            assert_close(
                mapped.band("estimate:(Intercept)")[centre],
                mean.ln(),
                (side, centre),
            );
            assert_close(
                mapped.band("std_error:(Intercept)")[centre],
                0.5 / n.sqrt(),
                (side, centre),
            );
        }
    }
}

#[test]
fn every_output_is_that_of_a_single_fit_to_the_pixels_that_are_not_missing() {
    let folder = Folder::new(WIDTH);
    let [mut y, mut x, mut z, mut unused] = [1, 2, 3, 4].map(|seed| speckle(PIXELS, 1, seed));
    (y[30], y[31], y[100], y[PIXELS - 1]) = (0.0, -1.0, f32::NAN, f32::INFINITY);
    (x[200], x[201], z[400], unused[500]) = (f32::NAN, 0.0, f32::NEG_INFINITY, f32::NAN);
    y[20 * WIDTH..21 * WIDTH].fill(0.0);
    let is_present =
        |&at: &usize| y[at] > 0.0 && x[at] > 0.0 && (y[at] + z[at] + unused[at]).is_finite();
    let bands = [("x", &x), ("y", &y), ("unused", &unused), ("z", &z)];
    let mut scene = Scene::open(bands.map(|(name, values)| folder.band(name, values))).unwrap();

    let names = ["(Intercept)", "log(x)", "z"];
    for (model, has_dispersion) in [
        (firth(), false),
        (Glm::new(Rayleigh, Log).estimator(CoxSnell), false),
        (
            Glm::new(Nakagami, Log).dispersion(4.0).estimator(Firth),
            true,
        ),
        (Glm::new(Gaussian, Identity), true),
    ] {
        let mut outputs = Output::ALL.to_vec();
        outputs.retain(|&output| has_dispersion || output != Output::Dispersion);
        let map = map(model.clone(), "y ~ log(x) + z + offset(z^2 / 10)");
        let mapped = folder.run(&map.window(5).outputs(&outputs), &mut scene);
        let missing = WIDTH as u64 + 8;
        assert_eq!(
            mapped.report.counts(),
            [
                (Status::Fitted, PIXELS as u64 - missing),
                (Status::Missing, missing)
            ]
        );

        for centre in 0..PIXELS {
            let mut window = window(centre, 5);
            window.retain(is_present);
            let Some(middle) = window.iter().position(|&at| at == centre) else {
                let (status, others) = mapped.bands.split_last().unwrap();
                assert!(status[centre] == 1.0 && others.iter().all(|band| band[centre].is_nan()));
                continue;
            };
            let gather = |value: &dyn Fn(usize) -> f64| {
                window.iter().map(|&at| value(at)).collect::<Vec<_>>()
            };
            let columns = [
                gather(&|_| 1.0),
                gather(&|at| f64::from(x[at]).ln()),
                gather(&|at| z[at].into()),
            ]
            .concat();
            let (responses, offsets) = (
                gather(&|at| y[at].into()),
                gather(&|at| f64::from(z[at]).powi(2) / 10.0),
            );
            let matrix = Matrix::column_major(&columns, window.len(), 3).unwrap();
            let fit = model
                .fit_data(Data::new(matrix, &responses).offset(&offsets))
                .unwrap();

            let check = |band: &str, expected| {
                assert_close(mapped.band(band)[centre], expected, (&model, band, centre))
            };
            for (name, coefficient) in names.iter().zip(fit.summary().coefficients) {
                check(&format!("estimate:{name}"), coefficient.estimate);
                check(&format!("std_error:{name}"), coefficient.std_error);
                check(&format!("p_value:{name}"), coefficient.p_value);
            }
            let mean = fit.fitted().unwrap()[middle];
            check("mean", mean);
            check("residual", responses[middle] - mean);
            check("rmse", fit.rmse().unwrap());
            check("status", 0.0);
            if has_dispersion {
                check("dispersion", fit.dispersion().unwrap());
            }
        }
    }
}

#[test]
fn a_window_with_too_few_pixels_or_a_constant_covariate_says_so() {
    let folder = Folder::new(7);
    let gap = f32::NAN;
    let y = [1.0, 2.0, gap, 3.0, 1.0, 4.0, 2.0];
    let x = [1.0, 3.0, 1.0, 5.0, 5.0, 5.0, 2.0];
    let mut scene = Scene::open([folder.band("y", &y), folder.band("x", &x)]).unwrap();
    let mapped = folder.run(&map(firth(), "y ~ x"), &mut scene);
    assert_eq!(mapped.band("status"), [2.0, 2.0, 1.0, 2.0, 8.0, 0.0, 2.0]);
    let has_value = |band| {
        mapped
            .band(band)
            .iter()
            .map(|value| u8::from(value.is_finite()))
            .collect::<Vec<_>>()
    };
    assert_eq!(has_value("mean"), [0, 0, 0, 0, 1, 1, 0]);
    assert_eq!(has_value("estimate:x"), [0, 0, 0, 0, 0, 1, 0]);
    let counts = [
        (Status::Fitted, 1),
        (Status::Missing, 1),
        (Status::TooFewRows, 4),
        (Status::Aliased, 1),
    ];
    assert_eq!(mapped.report.counts(), counts);
}

#[test]
fn strips_threads_and_compression_change_no_bit() {
    let folder = Folder::new(WIDTH);
    let mut scene = folder.pair(HEIGHT);
    for model in [firth(), firth().estimator(Bootstrap::new(16))] {
        let plain = map(model, "y ~ x").window(5);
        let expected = folder.run(&plain, &mut scene);
        for (threads, map) in [
            (1, plain.clone()),
            (5, plain.clone().compression(Compression::Deflate)),
            (3, plain.clone().memory(0)),
            (4, plain.clone().memory(40_000)),
        ] {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let mapped = pool.install(|| folder.run(&map, &mut scene));
            assert_eq!(mapped.report, expected.report);
            assert_same(&mapped.bands.concat(), &expected.bands.concat(), threads);
        }
    }
}

#[test]
fn a_raw_response_may_be_negative_and_a_response_may_be_computed() {
    let folder = Folder::new(3);
    let decibels = folder.band("y", &[-20.0, -40.0, -30.0]);
    let gaussian = Glm::new(Gaussian, Identity);
    for (values, formula) in [
        (Values::Raw, "y ~ 1"),
        (Values::Decibels, "I(20 * log10(y)) ~ 1"),
    ] {
        let mut scene = Scene::open([decibels.clone().values(values)]).unwrap();
        let map = map(gaussian.clone(), formula).outputs(&[Output::Residual]);
        let mapped = folder.run(&map, &mut scene);
        for (&residual, expected) in mapped.band("residual").iter().zip([10.0, -10.0, 5.0]) {
            assert_close(residual, expected, formula);
        }
    }
}

#[test]
fn the_output_is_on_the_input_grid_with_its_bands_in_the_order_asked() {
    let folder = Folder::new(1);
    for name in ["places/utm.tif", "places/gcps.tif"] {
        let mut scene = Scene::open([NamedBand::new("y", fixture(name))]).unwrap();
        let outputs = [Output::Status, Output::PValue, Output::Status];
        let mapped = folder.run(&map(firth(), "y ~ 1").outputs(&outputs), &mut scene);
        assert_eq!(mapped.report.bands(), ["status", "p_value:(Intercept)"]);
        let output = Reader::open(folder.path("out.tif")).unwrap();
        output
            .check_same_grid(&Reader::open(fixture(name)).unwrap())
            .unwrap();
    }
}
