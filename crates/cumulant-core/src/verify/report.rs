//! What was checked, and what came of it.

use std::fmt;

use crate::DensityError;

/// The failures that a printed report spells out, for each quantity.
const FAILURES_SHOWN: usize = 3;

/// Every check that was made of a family or a link. It prints as a table.
#[derive(Clone, Debug)]
#[must_use = "a report does nothing until it is read; call `assert_ok` in a test"]
pub struct Report {
    subject: String,
    checks: Vec<Check>,
}

impl Report {
    pub(super) fn new(subject: String) -> Self {
        Self {
            subject,
            checks: Vec::new(),
        }
    }

    pub(super) fn at<'a>(&'a mut self, theta: &'a [f64]) -> Log<'a> {
        Log {
            checks: &mut self.checks,
            theta,
            argument: None,
            entry: Vec::new(),
        }
    }

    /// Whether checks were made and none failed.
    pub fn is_ok(&self) -> bool {
        !self.checks.is_empty() && self.failures().next().is_none()
    }

    /// Fails a test unless the report [`is_ok`](Self::is_ok).
    ///
    /// # Panics
    ///
    /// If it is not, with the report as the message.
    #[track_caller]
    pub fn assert_ok(&self) {
        assert!(self.is_ok(), "{self}");
    }

    /// All the checks, in the order in which they were made.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The checks that failed.
    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks
            .iter()
            .filter(|check| check.outcome == Outcome::Failed)
    }

    fn by_quantity(&self) -> Vec<Vec<&Check>> {
        let mut groups: Vec<Vec<&Check>> = Vec::new();
        for check in &self.checks {
            match groups
                .iter_mut()
                .find(|group| group[0].quantity == check.quantity)
            {
                Some(group) => group.push(check),
                None => groups.push(vec![check]),
            }
        }
        groups
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (subject, total) = (&self.subject, self.checks.len());
        let passed = self
            .checks
            .iter()
            .filter(|check| check.outcome == Outcome::Passed)
            .count();
        match self.failures().count() {
            0 if total == 0 => return write!(f, "{subject}: nothing was checked"),
            0 => writeln!(
                f,
                "{subject}: {passed} of {total} checks pass and none fails"
            )?,
            failed => writeln!(f, "{subject}: {failed} of {total} checks fail")?,
        }

        let groups = self.by_quantity();
        let with =
            |group: &'_ [&Check], outcome| group.iter().filter(|c| c.outcome == outcome).count();
        let width = groups
            .iter()
            .map(|group| group[0].quantity.chars().count())
            .fold(8, usize::max);
        write!(f, "\n{:width$}  passed  failed  unchecked", "quantity")?;
        for group in &groups {
            let [passed, failed, unchecked] =
                [Outcome::Passed, Outcome::Failed, Outcome::Unchecked].map(|o| with(group, o));
            write!(
                f,
                "\n{:width$}  {passed:6}  {failed:6}  {unchecked:9}",
                group[0].quantity
            )?;
        }
        for (outcome, shown) in [(Outcome::Failed, FAILURES_SHOWN), (Outcome::Unchecked, 1)] {
            for group in groups.iter().filter(|group| with(group, outcome) > 0) {
                writeln!(f)?;
                for check in group
                    .iter()
                    .filter(|check| check.outcome == outcome)
                    .take(shown)
                {
                    write!(f, "\n{check}")?;
                }
                if with(group, outcome) > shown {
                    write!(f, "\n  and {} more", with(group, outcome) - shown)?;
                }
            }
        }
        Ok(())
    }
}

/// What came of a [`Check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The two values agree, or neither exists.
    Passed,
    /// They disagree, or the family gave an error where it should give a value.
    Failed,
    /// The density alone gives no value accurate enough to judge the family's answer by.
    Unchecked,
}

/// One comparison: a quantity, the point at which it was taken, and both values.
#[derive(Clone, Debug)]
pub struct Check {
    quantity: String,
    entry: Vec<usize>,
    theta: Vec<f64>,
    argument: Option<(&'static str, f64)>,
    found: Result<f64, DensityError>,
    expected: Result<f64, DensityError>,
    outcome: Outcome,
}

impl Check {
    /// What was compared, such as `"third cumulant"`.
    pub fn quantity(&self) -> &str {
        &self.quantity
    }

    /// The indices of the parameters that a derivative or cumulant is taken in. Otherwise empty.
    pub fn entry(&self) -> &[usize] {
        &self.entry
    }

    /// The family's parameters, or the one parameter that a link maps.
    pub fn theta(&self) -> &[f64] {
        &self.theta
    }

    /// The name and value of the quantity's other argument, such as the response, if it has one.
    pub fn argument(&self) -> Option<(&str, f64)> {
        self.argument
    }

    /// What the family or link gave. A yes or no is 1 or 0.
    ///
    /// # Errors
    ///
    /// The error that it gave instead.
    pub fn found(&self) -> Result<f64, &DensityError> {
        self.found.as_ref().copied()
    }

    /// What it should have given.
    ///
    /// # Errors
    ///
    /// Why there is no such value.
    pub fn expected(&self) -> Result<f64, &DensityError> {
        self.expected.as_ref().copied()
    }

    /// Whether the two agree.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.quantity)?;
        if !self.entry.is_empty() {
            write!(f, " {:?}", self.entry)?;
        }
        let theta: Vec<String> = self.theta.iter().map(|&value| rounded(value, 5)).collect();
        write!(f, " at θ = [{}]", theta.join(", "))?;
        if let Some((name, value)) = self.argument {
            write!(f, ", {name} = {}", rounded(value, 9))?;
        }
        let show = |value: &Result<f64, DensityError>| match value {
            Ok(value) => rounded(*value, 9),
            Err(error) => format!("no value ({error})"),
        };
        write!(f, ": found {}", show(&self.found))?;
        if self.found == self.expected && self.found.is_err() {
            return Ok(());
        }
        write!(f, ", expected {}", show(&self.expected))
    }
}

/// The shortest text for `value`, once it is rounded to `decimals` in scientific notation.
fn rounded(value: f64, decimals: usize) -> String {
    let value: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e10).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// Records checks at one value of the parameters.
pub(super) struct Log<'a> {
    checks: &'a mut Vec<Check>,
    theta: &'a [f64],
    argument: Option<(&'static str, f64)>,
    entry: Vec<usize>,
}

impl Log<'_> {
    /// A log whose checks also name this argument.
    pub(super) fn with(&mut self, name: &'static str, value: f64) -> Log<'_> {
        Log {
            argument: Some((name, value)),
            ..self.entry(&[])
        }
    }

    /// A log whose checks also name these indices.
    pub(super) fn entry(&mut self, indices: &[usize]) -> Log<'_> {
        Log {
            checks: self.checks,
            theta: self.theta,
            argument: self.argument,
            entry: indices.to_vec(),
        }
    }

    /// Checks that two numbers differ by at most `tolerance`. Returns whether they do.
    pub(super) fn close(
        &mut self,
        quantity: &str,
        found: f64,
        expected: f64,
        tolerance: f64,
    ) -> bool {
        self.agree(quantity, Ok(found), Ok(expected), |_| tolerance)
    }

    /// Checks that `condition` is true.
    pub(super) fn holds(&mut self, quantity: &str, condition: bool) {
        self.close(quantity, condition.into(), 1.0, 0.0);
    }

    /// Records that a quantity could not be had.
    pub(super) fn fail(&mut self, quantity: &str, error: DensityError) {
        self.record(quantity, Err(error.clone()), Err(error), Outcome::Failed);
    }

    /// Records a check that was judged elsewhere.
    pub(super) fn judged(&mut self, quantity: &str, found: f64, expected: f64, passed: bool) {
        let outcome = if passed {
            Outcome::Passed
        } else {
            Outcome::Failed
        };
        self.record(quantity, Ok(found), Ok(expected), outcome);
    }

    /// Checks two results, given the tolerance for an expected value. Returns whether they agree.
    pub(super) fn agree(
        &mut self,
        quantity: &str,
        found: Result<f64, DensityError>,
        expected: Result<f64, DensityError>,
        tolerance: impl Fn(f64) -> f64,
    ) -> bool {
        let is_infinite = |error: &DensityError| {
            matches!(
                error,
                DensityError::Divergent { .. } | DensityError::Unbounded { .. }
            )
        };
        let outcome = match (&found, &expected) {
            (&Ok(found), &Ok(expected))
                if found == expected || (found - expected).abs() <= tolerance(expected) =>
            {
                Outcome::Passed
            }
            (Err(found), Err(expected)) if is_infinite(found) && is_infinite(expected) => {
                Outcome::Passed
            }
            (Ok(found), Err(DensityError::Inaccurate { .. })) if !found.is_nan() => {
                Outcome::Unchecked
            }
            (Err(found), Err(DensityError::Inaccurate { .. }))
                if is_infinite(found) || matches!(found, DensityError::Inaccurate { .. }) =>
            {
                Outcome::Unchecked
            }
            _ => Outcome::Failed,
        };
        self.record(quantity, found, expected, outcome);
        outcome == Outcome::Passed
    }

    fn record(
        &mut self,
        quantity: &str,
        found: Result<f64, DensityError>,
        expected: Result<f64, DensityError>,
        outcome: Outcome,
    ) {
        self.checks.push(Check {
            quantity: quantity.to_owned(),
            entry: self.entry.clone(),
            theta: self.theta.to_vec(),
            argument: self.argument,
            found,
            expected,
            outcome,
        });
    }
}
