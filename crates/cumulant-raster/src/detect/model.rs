//! The clutter's law, and the looks of a window, from patches of the scene.

use std::f64::consts::FRAC_PI_4;
use std::iter::zip;

use cumulant::Glm;

use super::Change;
use super::background::{Background, SQUARE};
use super::brightness::Brightness;
use super::clutter::{Clutter, Pixel, VARIANCES, bisect, exceeded};
use crate::Error;
use crate::patches::Patch;

/// Each round leaves out the pixels that the last found outlying.
const ROUNDS: usize = 2;
/// The regression takes about this many pixels at most.
const MOST_FITTED: usize = 30_000;
/// Fewer pixels than this say too little of the clutter.
const LEAST_PIXELS: usize = 400;

pub(super) struct Fitted {
    pub clutter: Clutter,
    /// The mean of the pixels' looks.
    pub pixel_looks: f64,
    /// How many of a window's pixels count as one, since they are correlated.
    pub redundancy: f64,
}

/// The `patches` have the later pass and then the earlier.
pub(super) fn fit(
    model: &Glm,
    patches: &[Patch],
    brightness: &Brightness,
    change: Change,
    side: usize,
) -> Result<Fitted, Error> {
    let mut images = Vec::from_iter(
        patches
            .iter()
            .map(|it| (pixels(it, brightness, change), it.width())),
    );
    let first = sample(&images)?;
    let clutter = refine(model, &first, rough(&first))?;
    for (image, width) in &mut images {
        hide_targets(image, *width, clutter);
    }
    let sample = sample(&images).unwrap_or(first);
    let clutter = refine(model, &sample, clutter)?;

    let standardise = |&pixel: &Pixel| {
        let reading = clutter.read(pixel);
        match pixel[0].is_nan() {
            true => f64::NAN,
            false => (reading.clipped() - 1.0) * reading.looks.sqrt(),
        }
    };
    let deviations = images
        .iter()
        .map(|(image, width)| (image.iter().map(standardise).collect(), *width));
    Ok(Fitted {
        clutter,
        pixel_looks: mean(sample.iter().map(|&it| clutter.read(it).looks)),
        redundancy: redundancy(&Vec::from_iter(deviations), side),
    })
}

/// Some of the pixels of patches that have these widths.
fn sample(images: &[(Vec<Pixel>, usize)]) -> Result<Vec<Pixel>, Error> {
    let all = images
        .iter()
        .flat_map(|it| &it.0)
        .filter(|it| !it[0].is_nan());
    let count = all.clone().count();
    if count < LEAST_PIXELS {
        return Err(Error::invalid_request(format!(
            "only {count} of the pixels that were sampled are in both passes, and the clutter's model \
             takes {LEAST_PIXELS}; where most of a scene is missing, choose a region that is not"
        )));
    }
    // An odd stride does not keep to the same columns.
    Ok(all.step_by((count / MOST_FITTED) | 1).copied().collect())
}

fn refine(model: &Glm, sample: &[Pixel], mut clutter: Clutter) -> Result<Clutter, Error> {
    for _ in 0..ROUNDS {
        let is_kept = |pixel: &Pixel| clutter.read(*pixel).ratio <= clutter.read(*pixel).ceiling();
        clutter.mean = regress(
            model,
            &Vec::from_iter(sample.iter().copied().filter(is_kept)),
        )?;
        // What was left out is put back, as far as the ceiling.
        let level = mean(sample.iter().map(|&it| clutter.read(it).clipped()));
        clutter.mean = clutter.mean.map(|it| it * level.sqrt());
        clutter.variance = fit_variance(sample, clutter);
    }
    Ok(clutter)
}

/// Leaves out each square that is outlying as a whole, with those next to it. Otherwise the more
/// targets a scene had, the rougher its clutter would seem.
fn hide_targets(image: &mut [Pixel], width: usize, clutter: Clutter) {
    let (height, across) = (image.len() / width, width.div_ceil(SQUARE));
    let mut excesses = vec![0.0; across * height.div_ceil(SQUARE)];
    for (at, &pixel) in image.iter().enumerate().filter(|(_, it)| !it[0].is_nan()) {
        let reading = clutter.read(pixel);
        excesses[at / width / SQUARE * across + at % width / SQUARE] +=
            reading.ratio - reading.ceiling();
    }
    let around = |square: usize, end: usize| {
        square.saturating_sub(1) * SQUARE..end.min((square + 2) * SQUARE)
    };
    for square in (0..excesses.len()).filter(|&it| excesses[it] > 0.0) {
        for row in around(square / across, height) {
            image[row * width..][around(square % across, width)].fill([f64::NAN; 3]);
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The gamma law that has the quartiles of the pixels' ratios, which no target moves.
fn rough(pixels: &[Pixel]) -> Clutter {
    let even = Clutter {
        mean: [0.5; 2],
        variance: [1.0, 0.0],
    };
    let mut ratios = Vec::from_iter(pixels.iter().map(|&it| even.read(it).ratio));
    let [lower, upper] = [1, 3].map(|quarter| {
        *ratios
            .select_nth_unstable_by(pixels.len() * quarter / 4, f64::total_cmp)
            .1
    });
    let spread = |looks: f64| exceeded(looks, 0.25) / exceeded(looks, 0.75);
    let variance = bisect(VARIANCES, |variance| {
        spread(variance.recip()) < upper / lower
    });
    let level = upper / exceeded(variance.recip(), 0.25);
    Clutter {
        mean: even.mean.map(|it| it * level.sqrt()),
        variance: [variance, 0.0],
    }
}

/// Least squares of (u − 1)², weighted by the looks so far. Neither coefficient may be negative.
fn fit_variance(pixels: &[Pixel], clutter: Clutter) -> [f64; 2] {
    let [mut ones, mut darks, mut squares, mut plain, mut crossed] = [0.0; 5];
    for reading in pixels.iter().map(|&it| clutter.read(it)) {
        let (weight, square) = (reading.looks.powi(2), (reading.clipped() - 1.0).powi(2));
        let dark = weight * reading.darkness;
        (ones, darks, squares) = (
            ones + weight,
            darks + dark,
            squares + dark * reading.darkness,
        );
        (plain, crossed) = (plain + weight * square, crossed + dark * square);
    }
    let spread = squares - darks * darks / ones;
    let slope = (crossed - darks * plain / ones) / spread;
    match (plain - slope * darks) / ones {
        _ if !(slope > 0.0 && spread > 1e-6 * squares) => [plain / ones, 0.0],
        level if level < 0.0 => [0.0, crossed / squares],
        level => [level, slope],
    }
}

fn pixels(patch: &Patch, brightness: &Brightness, change: Change) -> Vec<Pixel> {
    let ([y, x], width) = (
        change.roles([&patch.planes[0], &patch.planes[1]]),
        patch.width(),
    );
    let background = Background::new(x, width, patch.order().into(), brightness, change);
    let pixel = |at: usize| {
        let [gain, mean] = background.along(at / width)[at % width / SQUARE];
        [y[at] / gain, mean, x[at]]
    };
    (0..y.len()).map(pixel).collect()
}

/// Neither coefficient may be negative, or some pixel outside the sample would have no mean.
fn regress(model: &Glm, pixels: &[Pixel]) -> Result<[f64; 2], Error> {
    // Over its local mean, each pixel has the same likelihood in any units.
    let y = Vec::from_iter(pixels.iter().map(|[y, mean, _]| y / mean));
    let x = Vec::from_iter(pixels.iter().map(|[_, mean, x]| [1.0, x / mean]));
    let alone = |k: usize| {
        let mut coefficients = [0.0; 2];
        let sum: f64 = zip(&y, &x)
            .map(|(y, x)| FRAC_PI_4 * (y / x[k]).powi(2))
            .sum();
        coefficients[k] = (sum / y.len() as f64).sqrt();
        coefficients
    };
    let fit = model.fit(&x, &y)?;
    Ok(match *fit.coefficients() {
        [a, b] if a > 0.0 && b > 0.0 => [a, b],
        [_, b] => alone(usize::from(b > 0.0)),
        _ => unreachable!("there are two columns"),
    })
}

/// The variance of a window's sum over that of independent pixels, from the standardised deviations
/// in some patches and their widths.
fn redundancy(patches: &[(Vec<f64>, usize)], side: usize) -> f64 {
    let covariance = |down: usize, across: isize| {
        let (mut sum, mut pairs) = (0.0, 0.0_f64);
        for (image, width) in patches {
            let (skipped, shift) = (across.min(0).unsigned_abs(), across.max(0) as usize);
            for (row, lower) in zip(image.chunks(*width), image.chunks(*width).skip(down)) {
                let (row, lower) = (
                    row.get(skipped..).unwrap_or_default(),
                    lower.get(shift..).unwrap_or_default(),
                );
                let products = zip(row, lower)
                    .map(|(own, other)| own * other)
                    .filter(|it| !it.is_nan());
                (sum, pairs) =
                    products.fold((sum, pairs), |(sum, pairs), it| (sum + it, pairs + 1.0));
            }
        }
        sum / pairs.max(1.0)
    };
    let (reach, mut sum) = (side as isize - 1, covariance(0, 0));
    for down in 0..side {
        for across in (-reach..=reach).filter(|&across| down > 0 || across > 0) {
            let overlap =
                ((side - down) * (side - across.unsigned_abs())) as f64 / (side * side) as f64;
            sum += 2.0 * overlap * covariance(down, across);
        }
    }
    sum.max(1.0)
}
