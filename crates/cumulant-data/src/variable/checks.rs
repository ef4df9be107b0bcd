//! Refuses values and levels that a variable cannot have.

use super::basis::Scaling;
use super::input::{Inputs, has_any};
use super::learned::Lesson;
use super::levels::{Categorical, Origin};
use super::rows::Rows;
use super::{Value, Variable};
use crate::formula::syntax::Fault;
use crate::shown::Shown;
use crate::table::Lines;
use crate::{Error, Place};

impl Variable {
    pub(crate) fn check_scalings(&self) -> Result<(), Fault> {
        match self.learned.scalings.iter().all(Scaling::is_usable) {
            true => Ok(()),
            false => Err(self.fault("these values do not vary, so they cannot be scaled")),
        }
    }

    /// Refuses a factor that contrasts nothing, or whose levels do not suit its contrasts.
    pub(crate) fn check_levels(&self) -> Result<(), Fault> {
        let Value::Factor(factor) = &self.value else {
            return Ok(());
        };
        match &self.learned.levels[..] {
            // Under a dot, the place in the formula does not tell which column it is.
            [only] => Err(self.fault(format!(
                "{} is {} in every row that is used, but a factor needs two levels; leave it out",
                Shown(self.plain_label()),
                Shown(only)
            ))),
            levels => factor
                .contrasts
                .check(levels.len())
                .map_err(|reason| self.fault(reason)),
        }
    }

    /// Refuses the first of `rows` whose value is not finite.
    pub(crate) fn check_finite(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
    ) -> Result<(), Error> {
        // A column of levels has only missing values to go wrong, and those rows are not kept.
        if let Value::Factor(Categorical {
            origin: Origin::Column(_),
            ..
        }) = self.value
        {
            return Ok(());
        }
        let values = self.numbers(inputs);
        let is_faulty = has_any(&values, |value| !value.is_finite());
        let mut suspects = rows.iter().take_while(|_| is_faulty);
        let Some(row) = suspects.find(|&row| !values[row].is_finite()) else {
            return Ok(());
        };
        // A level that has no label or position leaves NaN, and is the better thing to report.
        let factors = self.lessons.iter().filter_map(|(lesson, _)| match lesson {
            Lesson::Levels { factor, .. } => Some(factor),
            _ => None,
        });
        for (factor, levels) in factors.zip(&self.learned.inner_levels) {
            self.check_among(factor, levels, inputs, std::iter::once(row), lines)?;
        }
        Err(Error::NotFinite {
            variable: self.plain_label().to_owned(),
            place: Place::new(row, lines),
            value: values[row],
        })
    }

    /// Refuses the first of `rows` whose level was not learned.
    pub(crate) fn check_seen(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
    ) -> Result<(), Error> {
        match &self.value {
            Value::Factor(factor) => {
                self.check_among(factor, &self.learned.levels, inputs, rows.iter(), lines)
            }
            _ => Ok(()),
        }
    }

    fn check_among(
        &self,
        factor: &Categorical,
        levels: &[String],
        inputs: &Inputs<'_>,
        rows: impl Iterator<Item = usize>,
        lines: &Lines,
    ) -> Result<(), Error> {
        let categories = factor.categories(inputs, &self.learned);
        let Some((row, level)) = categories.first_unseen(levels, rows) else {
            return Ok(());
        };
        Err(Error::UnseenLevel {
            variable: self.plain_label().to_owned(),
            place: Place::new(row, lines),
            level: level.to_owned(),
            levels: levels.to_vec(),
        })
    }
}
