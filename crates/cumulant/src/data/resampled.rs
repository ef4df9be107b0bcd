//! A design laid out for simulation, with one row for each response to draw.

use rand::RngExt;

use super::Subset;
use crate::base::random::Generator;
use crate::likelihood::RowDistribution;
use crate::{AnyFamily, Data, Error, Matrix};

/// The most entries in a design matrix whose repeats are written out as rows: 800 MB.
const MAX_EXPANDED_ENTRIES: usize = 100_000_000;

/// The same design with no frequencies, and no weights but those that describe a response.
///
/// A weight that multiplies the log-likelihood stands for that many responses, as a frequency does.
/// What is left over after the whole ones is the chance that a sample has one more.
#[derive(Debug)]
pub(crate) enum Resampled<'a> {
    Unchanged(Data<'a>),
    /// Repeated proportions pool their trials, which are then these weights.
    Pooled(Data<'a>, Vec<f64>),
    /// With each row's chance of being in a sample, unless every row always is.
    Expanded(Box<Subset>, Option<Vec<f64>>),
}

/// Samples drawn for a [`Resampled`] design, one after another.
#[derive(Debug)]
pub(crate) struct Samples<'a> {
    design: Data<'a>,
    responses: Vec<f64>,
    /// One for the rows that a sample has and zero for the others, if samples differ in that.
    presences: Option<Vec<f64>>,
}

impl<'a> Resampled<'a> {
    pub(crate) fn new(whole: Data<'a>, family: &AnyFamily) -> Result<Self, Error> {
        let is_proportion = family.support().is_proportion();
        let weights_repeat = !is_proportion
            && !family.is_exponential_dispersion()
            && whole.used_rows().any(|row| whole.weight(row) != 1.0);
        if whole.frequencies.is_none() && !weights_repeat {
            return Ok(Self::Unchanged(whole));
        }
        let mut once = Data {
            frequencies: None,
            ..whole
        };
        let weighted = |row: usize| whole.count(row) * whole.weight(row);
        if is_proportion {
            let trials = (0..whole.rows()).map(weighted).collect();
            return Ok(Self::Pooled(once, trials));
        }
        once.weights = once.weights.filter(|_| !weights_repeat);
        let repeats = |row: usize| match weights_repeat {
            true => weighted(row),
            false => whole.count(row),
        };
        let total: f64 = (0..whole.rows()).map(|row| repeats(row).ceil()).sum();
        let others: usize = whole.z.iter().flatten().map(Matrix::stored).sum();
        let limit = MAX_EXPANDED_ENTRIES / (whole.x.stored() + others.max(1));
        let what = "responses to simulate, one for each unit of a weight or frequency,";
        Error::check_limit(what, total as usize, limit)?;

        let copies = |row| (0..repeats(row).ceil() as usize).map(move |copy| (row, copy as f64));
        let (rows, chances): (Vec<usize>, Vec<f64>) = (0..whole.rows())
            .flat_map(copies)
            .map(|(row, copy)| (row, (repeats(row) - copy).min(1.0)))
            .unzip();
        let is_uncertain = chances.iter().any(|&chance| chance < 1.0);
        let expanded = Box::new(Subset::new(&once, &rows));
        Ok(Self::Expanded(expanded, is_uncertain.then_some(chances)))
    }

    pub(crate) fn data(&self) -> Data<'_> {
        match self {
            Self::Unchanged(data) => *data,
            Self::Pooled(data, trials) => data.weights(trials),
            Self::Expanded(rows, _) => rows.data(),
        }
    }

    /// Draws `count` samples from the distributions of the [rows](Self::data).
    pub(crate) fn draw(
        &self,
        distributions: &[Option<RowDistribution<'_>>],
        count: usize,
        rng: &mut Generator,
    ) -> Result<Samples<'_>, Error> {
        let responses = RowDistribution::sample_all(distributions, count, rng)?;
        let presences = match self {
            Self::Expanded(_, Some(chances)) => {
                let all = chances.iter().cycle().take(responses.len());
                Some(all.map(|&chance| rng.random_bool(chance).into()).collect())
            }
            _ => None,
        };
        Ok(Samples {
            design: self.data(),
            responses,
            presences,
        })
    }
}

impl Samples<'_> {
    pub(crate) fn get(&self, index: usize) -> Data<'_> {
        let rows = index * self.design.rows()..(index + 1) * self.design.rows();
        let data = self.design.response(&self.responses[rows.clone()]);
        let presences = self.presences.as_ref();
        presences.map_or(data, |all| data.weights(&all[rows]))
    }

    /// All the responses, if the samples differ in nothing else.
    pub(crate) fn responses_alone(&self) -> Option<&[f64]> {
        self.presences.is_none().then_some(&self.responses)
    }
}
