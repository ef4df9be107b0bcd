//! The window around each pixel of an image in memory.

use cumulant::{Bootstrap, Error, Firth, Fit, MaximumLikelihood, Status, WindowFits, Windows};

use crate::batches::assert_agrees;
use crate::support::{Problem, assert_close, on_threads, seeded};

pub const WIDTH: usize = 21;
const HEIGHT: usize = 9;

/// An image with missing pixels of each kind.
pub fn image(family: &'static str, link: &'static str, columns: usize) -> Problem {
    let mut image = Problem::sized(family, link, WIDTH * HEIGHT, columns, &mut seeded(6));
    image.y[25] = f64::NAN;
    image.y[90..96].fill(f64::INFINITY);
    if columns > 1 {
        image.x[130 * columns + 1] = f64::NAN;
    }
    image
}

/// The pixels of the window around `centre` that are not missing.
fn window(image: &Problem, centre: usize, side: usize) -> Vec<usize> {
    let is_near = |pixel: usize| {
        let down = (pixel / WIDTH).abs_diff(centre / WIDTH);
        down.max((pixel % WIDTH).abs_diff(centre % WIDTH)) <= side / 2
    };
    let is_present = |pixel: usize| {
        let x = &image.x[pixel * image.columns..][..image.columns];
        image.y[pixel].is_finite() && x.iter().all(|it| it.is_finite())
    };
    (0..WIDTH * HEIGHT)
        .filter(|&pixel| is_near(pixel) && is_present(pixel))
        .collect()
}

/// Checks each window's results against `single` of its rows and their pixels.
pub fn assert_windows_agree(
    image: &Problem,
    fits: &WindowFits,
    side: usize,
    single: impl Fn(&Problem, &[usize], &dyn Fn(Result<Fit<'_>, Error>)),
) {
    for centre in 0..WIDTH * HEIGHT {
        let pixels = window(image, centre, side);
        let Some(place) = pixels.iter().position(|&pixel| pixel == centre) else {
            assert_eq!(fits.batch().statuses()[centre], Status::Missing);
            assert!(fits.means().unwrap()[centre].is_nan());
            continue;
        };
        if pixels.len() <= image.columns {
            assert_eq!(fits.batch().statuses()[centre], Status::TooFewRows);
            continue;
        }
        single(&image.select(&pixels), &pixels, &|fit| {
            if let Ok(fit) = &fit {
                let mean = fit.fitted().unwrap()[place];
                assert_close("mean", &[fits.means().unwrap()[centre]], &[mean], 1e-7);
                if let Some(all) = fits.rmse() {
                    assert_close("RMSE", &[all[centre]], &[fit.rmse().unwrap()], 1e-7);
                }
            }
            assert_agrees(fits.batch(), centre, fit);
        });
    }
}

#[test]
fn each_window_agrees_with_a_single_fit_of_its_pixels() {
    let cases = [
        ("rayleigh", "log", 2, 3, Firth.into()),
        ("rayleigh", "log", 3, 7, Firth.into()),
        ("gaussian", "identity", 2, 5, MaximumLikelihood.into()),
        ("nakagami", "log", 2, 5, Firth.into()),
        (
            "poisson",
            "log",
            14,
            31,
            cumulant::AnyEstimator::from(Firth),
        ),
    ];
    for (family, link, columns, side, estimator) in cases {
        let image = image(family, link, columns);
        let model = image.model().estimator(estimator);
        let fits = model
            .fit_windows(
                image.data(),
                &Windows::new(WIDTH, side).mean(true).rmse(true),
            )
            .unwrap();
        assert_windows_agree(&image, &fits, side, |rows, _, check| {
            check(model.fit_data(rows.data()))
        });
    }
}

/// These take the quickest way, and leave it where a covariate is constant or a pixel far out.
#[test]
fn windows_of_a_scale_agree_with_single_fits_on_hard_images() {
    for (family, known) in [
        ("rayleigh", None),
        ("nakagami", Some(4.4)),
        ("gamma", Some(0.3)),
    ] {
        for (columns, side, unit) in [(1, 3, 1e-90), (2, 3, 1.0), (2, 7, 1e70), (3, 5, 1e3)] {
            let mut image = image(family, "log", columns);
            (image.weights, image.offset) = (None, None);
            image.y[60] *= 1e4;
            image.y[170] *= 1e-5;
            image.y.iter_mut().for_each(|y| *y *= unit);
            for pixel in (0..WIDTH * HEIGHT).filter(|pixel| columns > 1 && pixel % WIDTH > 15) {
                image.x[pixel * columns + 1] = 7.0;
            }
            let plain = known.map_or(image.model(), |value| image.model().dispersion(value));
            for model in [plain.estimator(Firth), plain] {
                let windows = Windows::new(WIDTH, side).mean(true);
                let fits = model.fit_windows(image.data(), &windows).unwrap();
                assert_windows_agree(&image, &fits, side, |rows, _, check| {
                    check(model.fit_data(rows.data()))
                });

                let rough = model
                    .fit_windows(image.data(), &windows.single_precision())
                    .unwrap();
                let (rough, exact) = (rough.batch(), fits.batch());
                assert_eq!(rough.statuses(), exact.statuses());
                for (k, at) in (0..columns).flat_map(|k| (0..WIDTH * HEIGHT).map(move |at| (k, at)))
                {
                    let error = rough.coefficients(k)[at] - exact.coefficients(k)[at];
                    assert!(
                        error.is_nan() || error.abs() < 3e-6 * exact.std_errors(k)[at],
                        "{family}: {error}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_window_needs_more_pixels_than_coefficients() {
    let image = Problem::sized("rayleigh", "log", 4, 2, &mut seeded(1));
    let fits = image
        .model()
        .fit_windows(image.data(), &Windows::new(4, 3))
        .unwrap();
    assert_eq!(
        fits.batch()
            .statuses()
            .iter()
            .map(|status| status.has_estimate())
            .collect::<Vec<_>>(),
        [false, true, true, false]
    );
    assert_eq!(fits.batch().statuses()[0], Status::TooFewRows);
}

#[test]
fn strips_and_threads_give_the_whole_images_result() {
    let image = image("rayleigh", "log", 2);
    let strip = image.select(&(3 * WIDTH..8 * WIDTH).collect::<Vec<_>>());
    for model in [
        image.model().estimator(Firth),
        image.model().estimator(Bootstrap::new(16)),
    ] {
        let whole = on_threads(1, || {
            model
                .fit_windows(image.data(), &Windows::new(WIDTH, 3))
                .unwrap()
        });
        let part = on_threads(3, || {
            model
                .fit_windows(
                    strip.data(),
                    &Windows::new(WIDTH, 3).rows(1..4).first_row(3),
                )
                .unwrap()
        });
        assert_close(
            "strip",
            part.batch().coefficients(0),
            &whole.batch().coefficients(0)[4 * WIDTH..7 * WIDTH],
            0.0,
        );
    }
}

#[test]
fn windows_must_suit_the_image() {
    let image = image("rayleigh", "log", 2);
    for windows in [
        Windows::new(WIDTH, 4),
        Windows::new(WIDTH, 1),
        Windows::new(WIDTH, 257),
        Windows::new(0, 3),
        Windows::new(20, 3),
        Windows::new(WIDTH, 3).rows(2..10),
    ] {
        assert!(
            matches!(
                image.model().fit_windows(image.data(), &windows),
                Err(Error::InvalidRequest { .. })
            ),
            "{windows:?}"
        );
    }
}
