//! From what files hold to amplitudes, and which pixels are missing.

use std::ops::{AddAssign, Range};

use crate::{Error, Values};

/// The rules that make a scene's bands ready for one formula.
#[derive(Clone, Debug)]
pub struct Preparation {
    pub(super) bands: Vec<Role>,
}

#[derive(Clone, Debug)]
pub(super) struct Role {
    pub(super) name: String,
    pub(super) values: Values,
    pub(super) is_response: bool,
}

/// How many of a band's stored values are below zero, and how many above.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signs {
    negative: u64,
    positive: u64,
}

impl Preparation {
    /// The signs of some stored values of each band; none unless it is a response that cannot be
    /// negative.
    pub fn count_signs(&self, planes: &[Vec<f64>], pixels: Range<usize>) -> Vec<Signs> {
        let count = |(role, plane): (&Role, &Vec<f64>)| {
            let mut signs = Signs::default();
            if role.is_response && matches!(role.values, Values::Amplitude | Values::Intensity) {
                for &value in &plane[pixels.clone()] {
                    signs.negative += u64::from((value < 0.0) & (value > f64::NEG_INFINITY));
                    signs.positive += u64::from(value > 0.0);
                }
            }
            signs
        };
        self.bands.iter().zip(planes).map(count).collect()
    }

    /// Refuses a response that would be mostly negative even if the `unseen` pixels were not.
    pub fn check_signs(&self, signs: &[Signs], unseen: u64) -> Result<(), Error> {
        let mut bands = self.bands.iter().zip(signs);
        match bands.find(|(_, signs)| signs.negative > signs.positive + unseen) {
            None => Ok(()),
            Some((role, _)) => Err(Error::NegativeResponse {
                band: role.name.clone(),
                values: role.values,
            }),
        }
    }

    /// Turns each band into amplitudes, and makes every value that cannot be used NaN.
    pub fn convert(&self, planes: &mut [Vec<f64>]) {
        for (role, plane) in self.bands.iter().zip(planes) {
            role.values.to_amplitudes(plane);
            let floor = match role.is_response && role.values != Values::Raw {
                true => 0.0,
                false => f64::NEG_INFINITY,
            };
            for value in plane {
                let is_usable = (*value > floor) & (*value < f64::INFINITY);
                *value = if is_usable { *value } else { f64::NAN };
            }
        }
    }
}

impl AddAssign for Signs {
    fn add_assign(&mut self, other: Self) {
        self.negative += other.negative;
        self.positive += other.positive;
    }
}

/// Makes `values` NaN wherever `other` is.
pub fn share_gaps(values: &mut [f64], other: &[f64]) {
    for (value, other) in values.iter_mut().zip(other) {
        *value = if other.is_nan() { f64::NAN } else { *value };
    }
}
