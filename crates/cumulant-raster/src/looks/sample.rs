//! The checks of windows all over an image, as its rows pass.

use std::ops::Range;
use std::sync::Mutex;

use cumulant::{Glm, MaximumLikelihood};

use super::LooksCheck;
use crate::lock;
use crate::patches::Lattice;

/// The windows along each side of the image, if they fit without overlap.
const LATTICE: usize = 16;
const SIDE: usize = 7;

pub(crate) struct Sample {
    model: Glm,
    lattice: Lattice,
    checks: Mutex<Vec<LooksCheck>>,
}

impl Sample {
    pub(crate) fn new(model: &Glm, width: usize, height: usize) -> Self {
        Self {
            model: model.estimator(MaximumLikelihood),
            lattice: Self::lattice(width, height),
            checks: Mutex::default(),
        }
    }

    pub(crate) fn lattice(width: usize, height: usize) -> Lattice {
        Lattice::new(width, height, SIDE, LATTICE)
    }

    /// Takes what it needs from some rows of responses, and checks the windows that are then whole.
    pub(crate) fn add(&self, given: Range<usize>, responses: &[f64]) {
        let support = self.model.family().support();
        for patch in self.lattice.add(given, &[responses]) {
            let mut responses = patch.planes.concat();
            responses.retain(|&response| support.contains(response));
            // A constant window is filling or saturation, and has no speckle to measure.
            let varies = responses.iter().any(|&response| response != responses[0]);
            if varies && 2 * responses.len() > patch.planes[0].len() {
                let check = LooksCheck::of_window(&self.model, &responses);
                lock(&self.checks).extend(check);
            }
        }
    }

    pub(crate) fn finish(self) -> Option<LooksCheck> {
        LooksCheck::typical(&mut lock(&self.checks))
    }
}
