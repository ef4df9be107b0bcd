//! From what files hold to amplitudes, and which pixels are missing.

use std::ops::{AddAssign, Range};

use cumulant_data::{Column, Formula, Table};

use crate::{Error, Values};

/// The rules that make a scene's bands ready for one formula.
#[derive(Clone, Debug)]
pub(crate) struct Preparation {
    bands: Vec<Role>,
    speckled_response: Option<usize>,
}

#[derive(Clone, Debug)]
struct Role {
    name: String,
    values: Values,
    is_response: bool,
}

/// How many of a band's stored values are below zero, and how many above.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signs {
    negative: u64,
    positive: u64,
}

impl Preparation {
    pub(crate) fn new(
        formula: &Formula,
        names: &[String],
        values: &[Values],
    ) -> Result<Self, Error> {
        let role = |(name, &values): (&String, &Values)| Role {
            name: name.clone(),
            values,
            is_response: false,
        };
        let mut bands: Vec<_> = names.iter().zip(values).map(role).collect();
        let (mut speckled_response, responses) = (None, formula.response_variables());
        let text = formula.to_string();
        let response = text
            .split('~')
            .next()
            .unwrap_or_default()
            .trim()
            .trim_matches('`');
        for name in formula.variables().unwrap_or_else(|| responses.clone()) {
            match find_band(names, name)? {
                Some(band) if responses.contains(&name) => {
                    bands[band].is_response = true;
                    if name == response && values[band] != Values::Raw {
                        speckled_response = Some(band);
                    }
                }
                None if name != "pi" => {
                    let (name, known) = (name.into(), names.into());
                    return Err(Error::UnknownBand { name, known });
                }
                _ => {}
            }
        }
        Ok(Self {
            bands,
            speckled_response,
        })
    }

    /// The band of amplitudes that is the response as it stands, if one is.
    pub(crate) fn speckled_response(&self) -> Option<usize> {
        self.speckled_response
    }

    /// The signs of some stored values of each band; none unless it is a response that cannot be
    /// negative.
    pub(crate) fn count_signs(&self, planes: &[Vec<f64>], pixels: Range<usize>) -> Vec<Signs> {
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
    pub(crate) fn check_signs(&self, signs: &[Signs], unseen: u64) -> Result<(), Error> {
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
    pub(crate) fn convert(&self, planes: &mut [Vec<f64>]) {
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

/// The band that a formula means by `name`. A table is asked, so that the two cannot disagree.
fn find_band(names: &[String], name: &str) -> Result<Option<usize>, cumulant_data::Error> {
    let mut places = Table::new();
    for (place, name) in names.iter().enumerate() {
        places = places.with_column(name, [place as f64])?;
    }
    Ok(match places.column(name) {
        Ok(Column::Numbers(place)) => Some(place[0] as usize),
        _ => None,
    })
}

/// Makes `values` NaN wherever `other` is.
pub(crate) fn share_gaps(values: &mut [f64], other: &[f64]) {
    for (value, other) in values.iter_mut().zip(other) {
        *value = if other.is_nan() { f64::NAN } else { *value };
    }
}
