//! Whether the signs of a band's values suit what it was said to hold.

use std::ops::AddAssign;

/// Fewer pixels may all have one sign because they show one bright target.
const CONCLUSIVE_PIXELS: u64 = 100;

/// How many of a band's stored values are below zero, and how many above.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Signs {
    negative: u64,
    positive: u64,
    /// One of the negative values.
    example: Option<f64>,
    /// Whether there are others. A single value is a filling, such as -9999.
    negatives_vary: bool,
}

impl Signs {
    pub(crate) fn count(values: &[f64]) -> Self {
        let is_negative = |value: f64| (value < 0.0) & (value > f64::NEG_INFINITY);
        let mut signs = Self::default();
        for &value in values {
            signs.negative += u64::from(is_negative(value));
            signs.positive += u64::from(value > 0.0);
        }
        if signs.negative > 0 {
            let mut negatives = values.iter().copied().filter(|&value| is_negative(value));
            signs.example = negatives.next();
            signs.negatives_vary = negatives.any(|value| Some(value) != signs.example);
        }
        signs
    }

    /// Whether these are no amplitudes or intensities, whatever the `unseen` pixels hold.
    ///
    /// Subtracting noise makes some of those negative, but half of a signed band is. The line is
    /// drawn at a third, so that chance does not let such a band through.
    pub(crate) fn rule_out_brightness(&self, unseen: u64) -> bool {
        let weight = if self.negatives_vary { 2 } else { 1 };
        self.negative > 0 && weight * self.negative >= self.positive + unseen
    }

    /// Whether these are no part of complex samples, whatever the `unseen` pixels hold: nine in
    /// ten are negative, as in decibels.
    pub(crate) fn rule_out_component(&self, unseen: u64) -> bool {
        self.negative >= CONCLUSIVE_PIXELS.max(9 * (self.positive + unseen))
    }
}

impl AddAssign for Signs {
    fn add_assign(&mut self, other: Self) {
        self.negative += other.negative;
        self.positive += other.positive;
        self.negatives_vary |=
            other.negatives_vary || self.example.zip(other.example).is_some_and(|(a, b)| a != b);
        self.example = self.example.or(other.example);
    }
}
