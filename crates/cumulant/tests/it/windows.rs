//! The window around each pixel of an image in memory.

use cumulant::{Bootstrap, Error, Firth, MaximumLikelihood, Status, Windows};

use crate::batches::assert_agrees;
use crate::support::{Problem, assert_close, on_threads, seeded};

const WIDTH: usize = 21;
const HEIGHT: usize = 9;

/// An image with missing pixels of each kind.
fn image(family: &'static str, link: &'static str, columns: usize) -> Problem {
    let mut image = Problem::sized(family, link, WIDTH * HEIGHT, columns, &mut seeded(6));
    image.y[25] = f64::NAN;
    image.y[90..96].fill(f64::INFINITY);
    image.x[130 * columns + 1] = f64::NAN;
    image
}

fn is_present(image: &Problem, pixel: usize) -> bool {
    image.y[pixel].is_finite() && image.x[pixel * image.columns + 1].is_finite()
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
        for centre in 0..WIDTH * HEIGHT {
            let is_near = |pixel: usize| {
                (pixel / WIDTH)
                    .abs_diff(centre / WIDTH)
                    .max((pixel % WIDTH).abs_diff(centre % WIDTH))
                    <= side / 2
            };
            let pixels: Vec<usize> = (0..WIDTH * HEIGHT)
                .filter(|&pixel| is_near(pixel) && is_present(&image, pixel))
                .collect();
            let Some(place) = pixels.iter().position(|&pixel| pixel == centre) else {
                assert_eq!(fits.batch().statuses()[centre], Status::Missing);
                assert!(fits.means().unwrap()[centre].is_nan());
                continue;
            };
            let window = image.select(&pixels);
            let single = model.fit_data(window.data()).unwrap();
            assert_close(
                family,
                &[fits.means().unwrap()[centre], fits.rmse().unwrap()[centre]],
                &[single.fitted().unwrap()[place], single.rmse().unwrap()],
                1e-7,
            );
            assert_agrees(fits.batch(), centre, Ok(single));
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
