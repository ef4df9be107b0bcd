//! The regression of one pass on the other, and the looks of a window, from patches of the scene.
//!
//! Where nothing changed, u = πy²/(4μ²) is a gamma variable of mean one. Pixels past its 99.9% point
//! may be targets, so they are left out of the fit.

use std::f64::consts::FRAC_PI_4;
use std::iter::zip;

use cumulant::Glm;
use cumulant::special::{gamma_p, gamma_q};

use super::background::{Background, SQUARE};
use super::brightness::Brightness;
use super::{Change, ChangeModel};
use crate::Error;
use crate::patches::Patch;

const OUTLYING: f64 = 1e-3;
/// Each round leaves out the pixels that the last found outlying.
const ROUNDS: usize = 3;
/// The regression takes about this many pixels at most.
const MOST_FITTED: usize = 40_000;
/// Fewer pixels than this say too little of the clutter.
pub(super) const LEAST_PIXELS: usize = 400;
/// The range of a pixel's looks. Passes that are the same but for their targets would have no end
/// of them.
const LOOKS: [f64; 2] = [0.05, 100.0];

/// A response over its gain, the local mean, and the reference. A missing one is NaN.
type Pixel = [f64; 3];

/// The coefficients of the local mean and of the reference.
#[derive(Clone, Copy)]
struct Line([f64; 2]);

impl Line {
    fn ratio(self, &[y, mean, x]: &Pixel) -> f64 {
        FRAC_PI_4 * (y / (self.0[0] * mean + self.0[1] * x)).powi(2)
    }

    /// The line under which every ratio is `factor` times smaller.
    fn raised(self, factor: f64) -> Self {
        Self(self.0.map(|it| it * factor.sqrt()))
    }
}

/// The gamma law that has the quartiles of some ratios.
struct Clutter {
    mean: f64,
    /// Its 99.9% point, over its mean.
    ceiling: f64,
    /// The mean of what lies below that, likewise.
    kept_mean: f64,
}

impl Clutter {
    fn of(pixels: &[Pixel], line: Line) -> Self {
        let mut ratios = Vec::from_iter(pixels.iter().map(|it| line.ratio(it)));
        let [lower, upper] = [1, 3].map(|quarter| {
            *ratios
                .select_nth_unstable_by(pixels.len() * quarter / 4, f64::total_cmp)
                .1
        });
        let spread = |looks: f64| exceeded(looks, 0.25) / exceeded(looks, 0.75);
        let looks = bisect(LOOKS, |looks| spread(looks) > upper / lower);
        let ceiling = exceeded(looks, OUTLYING);
        Self {
            mean: upper / exceeded(looks, 0.25),
            ceiling,
            kept_mean: gamma_p(looks + 1.0, looks * ceiling) / (1.0 - OUTLYING),
        }
    }
}

/// What a gamma variable of mean one and these `looks` exceeds with this `probability`.
pub(super) fn exceeded(looks: f64, probability: f64) -> f64 {
    bisect([1e-30, 1e9], |ratio| {
        gamma_q(looks, looks * ratio) > probability
    })
}

/// The point up to which `is_below` holds, on a logarithmic scale.
fn bisect([mut low, mut high]: [f64; 2], is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = (low * high).sqrt();
        *if is_below(middle) {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    high
}

/// The `patches` have the later pass and then the earlier.
pub(super) fn fit(
    model: &Glm,
    patches: &[Patch],
    brightness: &Brightness,
    change: Change,
    side: usize,
) -> Result<ChangeModel, Error> {
    let images = Vec::from_iter(
        patches
            .iter()
            .map(|it| (pixels(it, brightness, change), it.width())),
    );
    let all = || {
        images
            .iter()
            .flat_map(|it| &it.0)
            .filter(|it| !it[0].is_nan())
    };
    let count = all().count();
    if count < LEAST_PIXELS {
        return Err(Error::invalid_request(format!(
            "only {count} of the pixels that were sampled are in both passes, and the clutter's model \
             takes {LEAST_PIXELS}; where most of a scene is missing, choose a region that is not"
        )));
    }
    // An odd stride does not keep to the same columns.
    let sample = Vec::from_iter(all().step_by((count / MOST_FITTED) | 1).copied());

    let mut line = Line([0.5, 0.5]);
    for _ in 0..ROUNDS {
        let clutter = Clutter::of(&sample, line);
        let kept = sample
            .iter()
            .filter(|it| line.ratio(it) <= clutter.mean * clutter.ceiling);
        line = regress(model, &Vec::from_iter(kept.copied()))?.raised(clutter.kept_mean.recip());
    }
    let ceiling = Clutter::of(&sample, line).ceiling;
    let clipped = |pixel: &Pixel| line.ratio(pixel).clamp(0.0, ceiling);
    let mean = all().map(clipped).sum::<f64>() / count as f64;
    let deviations = |(image, width): &(Vec<Pixel>, usize)| {
        (
            Vec::from_iter(image.iter().map(|it| clipped(it) / mean - 1.0)),
            *width,
        )
    };
    let [pixel_looks, looks] = looks(&Vec::from_iter(images.iter().map(deviations)), side);
    let gain = brightness.typical();
    Ok(ChangeModel {
        change,
        gain: change.roles([gain, gain.recip()])[0],
        background: line.0[0],
        reference: line.0[1],
        pixel_looks,
        looks,
    })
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
fn regress(model: &Glm, pixels: &[Pixel]) -> Result<Line, Error> {
    // Over its local mean, each pixel has the same likelihood in any units.
    let y = Vec::from_iter(pixels.iter().map(|[y, mean, _]| y / mean));
    let x = Vec::from_iter(pixels.iter().map(|[_, mean, x]| [1.0, x / mean]));
    let alone = |k: usize| {
        let mut coefficients = [0.0; 2];
        let sum: f64 = zip(&y, &x)
            .map(|(y, x)| FRAC_PI_4 * (y / x[k]).powi(2))
            .sum();
        coefficients[k] = (sum / y.len() as f64).sqrt();
        Line(coefficients)
    };
    let fit = model.fit(&x, &y)?;
    Ok(match *fit.coefficients() {
        [a, b] if a > 0.0 && b > 0.0 => Line([a, b]),
        [_, b] => alone(usize::from(b > 0.0)),
        _ => unreachable!("there are two columns"),
    })
}

/// Those of a pixel and of a window, from the relative deviations in some patches and their widths.
fn looks(patches: &[(Vec<f64>, usize)], side: usize) -> [f64; 2] {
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
    let variance = covariance(0, 0).max(LOOKS[1].recip());
    let (reach, mut sum) = (side as isize - 1, variance);
    for down in 0..side {
        for across in (-reach..=reach).filter(|&across| down > 0 || across > 0) {
            let overlap =
                ((side - down) * (side - across.unsigned_abs())) as f64 / (side * side) as f64;
            sum += 2.0 * overlap * covariance(down, across);
        }
    }
    [variance.recip(), (side * side) as f64 / sum.max(variance)]
}
