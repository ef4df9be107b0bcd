//! From numbers to colours.

use colorous::{Color, Gradient};
use cumulant::Status;

/// The share of the values that lie past each end of a scale.
const TAIL: f64 = 0.02;
/// A mid grey, which is in no gradient.
pub(crate) const NO_VALUE: Color = Color {
    r: 150,
    g: 150,
    b: 150,
};

/// The logarithm of the p-value at the far end of their scale.
const LEAST_P: f64 = -6.0;

/// How a band's values become colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shading {
    Input,
    Plain,
    /// With zero in the middle.
    Signed,
    /// By their common logarithms.
    PValues,
    Codes,
}

impl Shading {
    /// What is averaged of a value.
    pub(crate) fn measure(self, value: f64) -> f64 {
        match self {
            // One that has underflowed must not outweigh its neighbours without end.
            Self::PValues => value.clamp(f32::MIN_POSITIVE.into(), 1.0).log10(),
            _ => value,
        }
    }
}

/// A gradient stretched between two values.
pub(crate) struct Scale {
    gradient: Gradient,
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

impl Scale {
    /// The scale for these values, unless none is finite.
    pub(crate) fn fit(shading: Shading, values: &[f64]) -> Option<Self> {
        let mut sorted: Vec<_> = values.iter().copied().filter(|v| v.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        let tail = (TAIL * last as f64) as usize;
        let (low, high) = (sorted[tail], sorted[last - tail]);
        let reach = high.max(-low);
        let gradient = match shading {
            Shading::Signed => colorous::RED_BLUE,
            Shading::Input => colorous::MAGMA,
            _ => colorous::VIRIDIS,
        };
        let (low, high) = match shading {
            Shading::Signed => (-reach, reach),
            Shading::PValues => (0.0, LEAST_P),
            // A band that is constant but for its edges would be one colour.
            _ if is_flat(low, high) => (sorted[0], sorted[last]),
            _ => (low, high),
        };
        Some(Self {
            gradient,
            low,
            high,
            is_logarithmic: shading == Shading::PValues,
        })
    }

    pub(crate) fn colour(&self, value: f64) -> Color {
        if value.is_nan() {
            NO_VALUE
        } else if is_flat(self.low, self.high) {
            self.gradient.eval_continuous(0.5)
        } else {
            let share = (value - self.low) / (self.high - self.low);
            self.gradient.eval_continuous(share.clamp(0.0, 1.0))
        }
    }

    /// The value `share` of the way up the scale.
    pub(crate) fn value(&self, share: f64) -> f64 {
        self.low + share * (self.high - self.low)
    }

    /// That value, with the digits that tell the scale's ends apart.
    pub(crate) fn label(&self, share: f64) -> String {
        let (value, size) = (self.value(share), self.high.max(-self.low));
        let span = if is_flat(self.low, self.high) {
            size
        } else {
            self.high - self.low
        };
        let order = |number: f64| number.log10().floor() as i32;
        if self.is_logarithmic {
            format!("{:.*}", -value as usize, 10_f64.powf(value))
        } else if value == 0.0 {
            "0".into()
        } else if (1e-3..1e6).contains(&size) {
            format!("{value:.*}", (2 - order(span)).max(0) as usize)
        } else {
            format!(
                "{value:.*e}",
                (2 + order(size) - order(span)).max(0) as usize
            )
        }
    }
}

/// Whether the two differ by no more than `f32` rounding.
fn is_flat(low: f64, high: f64) -> bool {
    (high - low).abs() <= 1e-6 * high.abs()
}

pub(crate) fn status_colour(status: Status) -> Color {
    match status {
        Status::Missing => NO_VALUE,
        _ => colorous::TABLEAU10[usize::from(status.code()) % colorous::TABLEAU10.len()],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(shading: Shading, values: &[f64]) -> [String; 3] {
        let scale = Scale::fit(shading, values).unwrap();
        [0.0, 0.5, 1.0].map(|share| scale.label(share))
    }

    #[test]
    fn outliers_do_not_stretch_a_scale() {
        let mut values: Vec<_> = (0..=100).map(f64::from).collect();
        (values[0], values[100]) = (-1e30, 1e30);
        assert_eq!(labels(Shading::Plain, &values), ["2.0", "50.0", "98.0"]);
        assert_eq!(labels(Shading::Signed, &values), ["-98", "0", "98"]);
    }

    #[test]
    fn p_values_have_a_logarithmic_scale() {
        assert_eq!(
            labels(Shading::PValues, &[-1.0]),
            ["1", "0.001", "0.000001"]
        );
        let scale = Scale::fit(Shading::PValues, &[-1.0]).unwrap();
        let middle = scale.colour(Shading::PValues.measure(1e-3));
        assert_eq!(
            middle.as_tuple(),
            colorous::VIRIDIS.eval_continuous(0.5).as_tuple()
        );
    }

    #[test]
    fn labels_tell_the_ends_apart() {
        let close = labels(Shading::Plain, &[1000.0, 1000.5]);
        assert_eq!(close, ["1000.000", "1000.250", "1000.500"]);
        let small = labels(Shading::Plain, &[1e-7, 3e-7]);
        assert_eq!(small, ["1.00e-7", "2.00e-7", "3.00e-7"]);
        assert_eq!(labels(Shading::Plain, &[0.25, 0.25]), ["0.250"; 3]);
        assert!(Scale::fit(Shading::Plain, &[f64::NAN]).is_none());
    }
}
