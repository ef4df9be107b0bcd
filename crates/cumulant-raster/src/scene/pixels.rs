//! From what files hold to amplitudes, and which pixels are missing.

use std::ops::Range;

use cumulant::Glm;
use cumulant_data::{Column, Formula, Table};

use super::signs::Signs;
use super::symmetry::Probe;
use crate::{Error, Values};

/// The rules that make a scene's bands ready for one formula.
#[derive(Clone, Debug)]
pub(crate) struct Preparation {
    bands: Vec<Role>,
    speckled_response: Option<usize>,
    /// The bands that are the two parts of a complex sample, of which the response takes the modulus.
    pairs: Vec<[usize; 2]>,
    checks_signs: bool,
}

#[derive(Clone, Debug)]
struct Role {
    name: String,
    values: Values,
    rule: Rule,
}

/// Which finite values of a band can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    /// Those of a covariate, or of a raw band.
    Any,
    /// Those of an amplitude in the response.
    Positive,
    /// The same, where the model gives zero a probability.
    NotNegative,
    /// Those of a band whose sign the response ignores.
    NotZero,
    /// The same, zero included. The two bands of a pair must not both be zero.
    Component,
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
            rule: Rule::Any,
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
                Some(band) if responses.contains(&name) && values[band] != Values::Raw => {
                    bands[band].rule = Rule::Positive;
                    if name == response {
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
        let mut preparation = Self {
            bands,
            speckled_response,
            pairs: Vec::new(),
            checks_signs: true,
        };
        if speckled_response.is_none() {
            preparation.admit_signed_bands(formula, names);
        }
        Ok(preparation)
    }

    /// For work with no formula, in which the bands at these `places` are amplitudes.
    pub(crate) fn of_amplitudes(places: &[usize], names: &[String], values: &[Values]) -> Self {
        let role = |(place, (name, &values)): (usize, (&String, &Values))| Role {
            name: name.clone(),
            values,
            rule: if places.contains(&place) {
                Rule::Positive
            } else {
                Rule::Any
            },
        };
        Self {
            bands: names.iter().zip(values).enumerate().map(role).collect(),
            speckled_response: None,
            pairs: Vec::new(),
            checks_signs: true,
        }
    }

    /// Relaxes the rule for the bands of a computed response that need not be amplitudes.
    fn admit_signed_bands(&mut self, formula: &Formula, names: &[String]) {
        let Some(mut probe) = Probe::new(formula, names) else {
            return;
        };
        let mut unpaired: Vec<usize> = Vec::new();
        for band in 0..self.bands.len() {
            let Role { rule, values, .. } = self.bands[band];
            if (rule, values) != (Rule::Positive, Values::Amplitude) || !probe.ignores_sign(band) {
                continue;
            }
            match unpaired
                .iter()
                .position(|&other| probe.are_parts([other, band]))
            {
                Some(at) => {
                    let pair = [unpaired.remove(at), band];
                    pair.iter()
                        .for_each(|&band| self.bands[band].rule = Rule::Component);
                    self.pairs.push(pair);
                }
                None => {
                    self.bands[band].rule = Rule::NotZero;
                    unpaired.push(band);
                }
            }
        }
    }

    /// Makes a zero in the response a value rather than a gap, if `model` gives it a probability.
    pub(crate) fn suited_to(mut self, model: &Glm) -> Self {
        let support = model.family().support();
        if support.has_point_masses() && support.contains(0.0) {
            self.pairs.clear();
            for role in &mut self.bands {
                role.rule = match role.rule {
                    Rule::Positive => Rule::NotNegative,
                    Rule::NotZero => Rule::Component,
                    other => other,
                };
            }
        }
        self
    }

    /// For a part of a scene whose signs were checked as a whole.
    pub(crate) fn of_any_sign(self) -> Self {
        Self {
            checks_signs: false,
            ..self
        }
    }

    /// The band of amplitudes that is the response as it stands, if one is.
    pub(crate) fn speckled_response(&self) -> Option<usize> {
        self.speckled_response
    }

    /// The signs of some stored values of each band; none unless they could show that it does not
    /// hold what it was said to.
    pub(crate) fn count_signs(&self, planes: &[Vec<f64>], pixels: Range<usize>) -> Vec<Signs> {
        let count = |(band, plane): (usize, &Vec<f64>)| match self.minds_signs(band) {
            true => Signs::count(&plane[pixels.clone()]),
            false => Signs::default(),
        };
        planes.iter().enumerate().map(count).collect()
    }

    pub(crate) fn minds_signs(&self, band: usize) -> bool {
        let Role { rule, values, .. } = self.bands[band];
        self.checks_signs && rule != Rule::Any && values != Values::Decibels
    }

    /// Refuses a response that would be too negative even if the `unseen` pixels were positive.
    pub(crate) fn check_signs(&self, signs: &[Signs], unseen: u64) -> Result<(), Error> {
        let is_wrong = |(role, signs): &(&Role, &Signs)| match role.rule {
            Rule::Any => false,
            Rule::Positive | Rule::NotNegative => signs.rule_out_brightness(unseen),
            Rule::NotZero | Rule::Component => signs.rule_out_component(unseen),
        };
        match self.bands.iter().zip(signs).find(is_wrong) {
            None => Ok(()),
            Some((role, _)) => Err(Error::NegativeResponse {
                band: role.name.clone(),
                values: role.values,
            }),
        }
    }

    /// Turns each band into amplitudes, and makes every value that cannot be used NaN.
    pub(crate) fn convert(&self, planes: &mut [Vec<f64>]) {
        for (role, plane) in self.bands.iter().zip(&mut *planes) {
            role.values.to_amplitudes(plane);
            match role.rule {
                Rule::Any | Rule::Component => keep(plane, |_| true),
                Rule::Positive => keep(plane, |value| value > 0.0),
                Rule::NotNegative => keep(plane, |value| value >= 0.0),
                Rule::NotZero => keep(plane, |value| value != 0.0),
            }
        }
        for &[first, second] in &self.pairs {
            let (before, after) = planes.split_at_mut(second);
            for (real, &imaginary) in before[first].iter_mut().zip(&after[0]) {
                let is_zero = (*real == 0.0) & (imaginary == 0.0);
                *real = if is_zero { f64::NAN } else { *real };
            }
        }
    }
}

/// Makes NaN of all but the finite values that are `usable`.
fn keep(values: &mut [f64], usable: impl Fn(f64) -> bool) {
    for value in values {
        let is_usable = usable(*value) & (value.abs() < f64::INFINITY);
        *value = if is_usable { *value } else { f64::NAN };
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

/// Makes a pixel NaN in all the planes if it is in any.
pub(crate) fn share_all_gaps(planes: &mut [Vec<f64>]) {
    if let Some((first, others)) = planes.split_first_mut() {
        others.iter().for_each(|other| share_gaps(first, other));
        others.iter_mut().for_each(|other| share_gaps(other, first));
    }
}
