//! What a computed response ignores of its bands.
//!
//! A modulus can be written in many ways, so the response is tried on some numbers rather than
//! read.

use cumulant_data::{Formula, NumericDesign, NumericFormula};

const TRIALS: usize = 64;

pub(super) struct Probe {
    response: NumericFormula,
    design: NumericDesign,
    trial: Vec<[f64; TRIALS]>,
}

impl Probe {
    /// There is none if the response does not come from one pixel at a time.
    pub(super) fn new(formula: &Formula, names: &[String]) -> Option<Self> {
        // The terms are left out, since in a region they may need all the rows at once. A name in
        // backticks may hold a tilde, so each is tried.
        let text = formula.to_string();
        let alone = |(at, _)| format!("{} ~ 1", &text[..at]).parse::<Formula>().ok();
        let response = text.match_indices('~').find_map(alone)?;
        Some(Self {
            response: NumericFormula::new(&response, names).ok()?,
            design: NumericDesign::default(),
            trial: (0..names.len()).map(trial_values).collect(),
        })
    }

    pub(super) fn ignores_sign(&mut self, band: usize) -> bool {
        let mut changed = self.trial.clone();
        changed[band] = changed[band].map(|value| -value);
        self.ignores(&changed)
    }

    /// Whether two bands are the parts of one sample, so that either alone may be zero.
    pub(super) fn are_parts(&mut self, pair: [usize; 2]) -> bool {
        let is_lost_alone = self.is_lost_without(&pair[..1]) || self.is_lost_without(&pair[1..]);
        self.ignores_phase(pair) || (self.is_lost_without(&pair) && !is_lost_alone)
    }

    /// Whether the response is always zero, or no number, where these bands are zero.
    fn is_lost_without(&mut self, bands: &[usize]) -> bool {
        let mut changed = self.trial.clone();
        bands.iter().for_each(|&band| changed[band].fill(0.0));
        self.response.evaluate(&changed, &mut self.design).is_ok()
            && !self.design.response().iter().any(|it| it.is_normal())
    }

    /// Whether the response depends on two bands only through the sum of their squares.
    fn ignores_phase(&mut self, [real, imaginary]: [usize; 2]) -> bool {
        let mut changed = self.trial.clone();
        let (x, y) = (self.trial[real], self.trial[imaginary]);
        changed[real] = std::array::from_fn(|at| x[at].hypot(y[at]));
        changed[imaginary].fill(0.0);
        self.ignores(&changed)
    }

    fn ignores(&mut self, changed: &[[f64; TRIALS]]) -> bool {
        let mut respond = |bands: &[_]| {
            self.response.evaluate(bands, &mut self.design).ok()?;
            Some(self.design.response().to_vec())
        };
        let (Some(before), Some(after)) = (respond(&self.trial), respond(changed)) else {
            return false;
        };
        let mut defined: Vec<_> = before.into_iter().zip(after).collect();
        defined.retain(|(before, _)| before.is_finite());
        // A response that the trials never move, such as a rare comparison, has shown nothing.
        let varies = defined.iter().any(|(before, _)| *before != defined[0].0);
        let is_same = |(before, after): &(f64, f64)| (before - after).abs() <= 1e-9 * before.abs();
        varies && defined.iter().all(is_same)
    }
}

/// Values scattered from 10⁻⁴ to 10⁶, in another order for each band.
fn trial_values(band: usize) -> [f64; TRIALS] {
    let step = (band as f64 + 2.0).ln();
    std::array::from_fn(|trial| 10_f64.powf(10.0 * ((trial + 1) as f64 * step).fract() - 4.0))
}
