//! The rows that leave a model with no maximum likelihood estimate.

use super::Glm;
use crate::data::NO_COLUMN;
use crate::passes::{Way, Ways};
use crate::{Data, Error, Support, solver};

impl Glm {
    /// The rows that the location can fit with certainty by running to infinity, in order: the
    /// counts of a level that has only zeros, say.
    ///
    /// They say nothing of the coefficients that stay finite. Without them the location is not
    /// [separated](Error::Separation), and the levels that they filled are aliased.
    ///
    /// Under a hurdle there are none, since every row bears on the chance of a zero.
    ///
    /// # Errors
    ///
    /// If the inputs or the settings are wrong, as for [`fit_data`](Self::fit_data).
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{CodedMatrix, Data, Glm, families::Poisson, links::Log};
    ///
    /// let x = CodedMatrix::new(6).factor(&[0, 0, 1, 1, 2, 2], 0..3)?;
    /// let data = Data::new(&x, &[3.0, 0.0, 0.0, 0.0, 1.0, 2.0]);
    /// assert_eq!(Glm::new(Poisson, Log).separated_rows(data)?, [2, 3]);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    pub fn separated_rows(&self, mut data: Data<'_>) -> Result<Vec<usize>, Error> {
        let likelihood = self.bind(&mut data)?;
        data.check_rows()?;
        data.check_response(&likelihood.family)?;
        let ways = solver::to_certainty(likelihood);
        if !ways
            .special
            .iter()
            .any(|it| matches!(it.1, Way::Up | Way::Down))
        {
            return Ok(Vec::new());
        }
        // Whole levels are the usual cause, and the general search takes many passes to find them.
        let mut counts = Vec::from_iter((0..data.rows()).map(|row| data.count(row)));
        let left = drop_levels(&data, &ways, likelihood.family.support(), &mut counts);
        if left > 0 {
            let escaping = solver::escaping_rows(&mut self.system(data.frequencies(&counts))?)?;
            escaping.into_iter().for_each(|row| counts[row] = 0.0);
        }
        Ok(data.used_rows().filter(|&row| counts[row] == 0.0).collect())
    }
}

/// Clears the `counts` of each level whose rows all pull one way. Returns how many rows are left.
fn drop_levels(data: &Data<'_>, ways: &Ways, support: Support, counts: &mut [f64]) -> usize {
    let pull = |&y: &f64| match ways.of(support, y) {
        Way::Anywhere => 0b00,
        Way::Down => 0b01,
        Way::Up => 0b10,
        Way::Inside => 0b11,
    };
    let pulls: Vec<u8> = data.y.iter().map(pull).collect();
    for factor in data.x.factors().iter().filter(|it| it.values.is_none()) {
        let mut levels = vec![0; factor.columns.len()];
        for row in (0..counts.len()).filter(|&row| counts[row] > 0.0) {
            levels[factor.codes[row] as usize] |= pulls[row];
        }
        for (row, code) in factor.codes.iter().map(|&it| it as usize).enumerate() {
            if levels[code] != 0b11 && pulls[row] != 0b00 && factor.columns[code] != NO_COLUMN {
                counts[row] = 0.0;
            }
        }
    }
    counts.iter().filter(|&&count| count > 0.0).count()
}
