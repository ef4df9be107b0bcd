//! Deciding what a column with words in it is: logical, a factor, or numbers with a fault.

use std::collections::HashSet;

use super::cell::{self, Number};
use crate::shown::Shown;
use crate::table::{Column, Content, Factor, Lines, TableError, TableWarning, WarningKind};

/// With more levels than this, `10 mg`, `20 mg`, … are measurements rather than groups.
const MAX_QUANTITY_LEVELS: usize = 12;

/// How many levels of some kind a factor has, and how many rows have them.
#[derive(Default)]
struct Tally {
    levels: usize,
    rows: usize,
}

/// A column that the caller declared as text.
pub(super) fn declared(
    factor: Factor,
    name: &str,
    lines: &Lines,
    warnings: &mut Vec<TableWarning>,
) -> Factor {
    let factor = without_errors(factor, name, lines, warnings);
    let suspect = factor.levels().iter().find(|level| cell::is_missing(level));
    warnings.extend(suspect.map(|level| kept_as_level(name, level)));
    factor
}

/// A warning if a column that is stored as text seems to hold measurements.
#[cfg(feature = "parquet")]
pub(super) fn numbers_as_levels(name: &str, factor: &Factor) -> Option<TableWarning> {
    let levels = factor.levels();
    let numbers = levels.iter().filter(|level| Number::parse(level).is_some());
    (numbers.count() > MAX_QUANTITY_LEVELS).then(|| {
        let message = format!(
            "read as a factor with {} levels, which look like numbers",
            levels.len()
        );
        TableWarning::for_column(WarningKind::DoubtfulFactor, name, message)
    })
}

/// A column in which a word was met.
pub(super) fn classify(
    factor: Factor,
    name: &str,
    lines: &Lines,
    warnings: &mut Vec<TableWarning>,
) -> Content {
    let mut factor = factor.without(cell::is_missing);
    let is_word = |level: &str| Number::parse(level).is_none() && !cell::is_missing_number(level);
    // Among numbers a failed formula is a fault, like any other word.
    if factor
        .levels()
        .iter()
        .any(|level| is_word(level) && !cell::is_error(level))
    {
        factor = without_errors(factor, name, lines, warnings);
    } else if let Some((row, cell)) = first(&factor, is_word) {
        let (column, cell) = (name.to_owned(), cell.to_owned());
        let line = lines.get(row).unwrap_or_default();
        return Content::Faulty(TableError::NotANumber { column, line, cell });
    }
    let levels = factor.levels();
    if levels
        .iter()
        .all(|level| cell::logical(level).is_some() || cell::is_missing_number(level))
    {
        let values = (0..factor.codes().len()).map(|row| cell::logical(factor.level(row)?));
        return Content::Ready(Column::Logical(values.collect()));
    }

    let mut counts = vec![0; levels.len()];
    for &code in factor.codes().iter().flatten() {
        counts[code as usize] += 1;
    }
    let (mut numbers, mut words) = (Tally::default(), Tally::default());
    for (level, count) in levels.iter().zip(counts) {
        let tally = match Number::parse(level) {
            Some(_) => &mut numbers,
            None if cell::is_missing_number(level) => continue,
            None => &mut words,
        };
        tally.levels += 1;
        tally.rows += count;
    }
    let has_stray_words = numbers.rows >= 4 * words.rows
        || (numbers.rows >= words.rows && numbers.levels >= words.levels)
        || numbers.levels > words.levels.max(2);
    let has_units = are_quantities(levels);

    let (row, word) = first(&factor, is_word).unwrap_or_default();
    let line = lines.get(row).unwrap_or_default();
    if has_stray_words || (has_units && levels.len() > MAX_QUANTITY_LEVELS) {
        let (column, cell) = (name.to_owned(), word.to_owned());
        let error = TableError::NotANumber { column, line, cell };
        return Content::Mixed(error, Column::Factor(factor));
    }

    let is_mostly_distinct = levels.len() > 20 && 2 * levels.len() > numbers.rows + words.rows;
    if has_units || numbers.levels > 1 || is_mostly_distinct {
        let message = format!(
            "read as a factor with {} levels, because cells such as {} on line {line} are not \
             numbers",
            levels.len(),
            Shown(word)
        );
        warnings.push(TableWarning::for_column(
            WarningKind::DoubtfulFactor,
            name,
            message,
        ));
    }
    let is_sign = |level: &str| level == "-" && levels.iter().any(|other| other == "+");
    let mut suspects = levels.iter().filter(|level| cell::is_missing_number(level));
    let suspect = suspects.find(|level| !is_sign(level) && *level != "Na");
    warnings.extend(suspect.map(|level| kept_as_level(name, level)));
    Content::Ready(Column::Factor(factor))
}

/// The first row whose level passes a test.
fn first(factor: &Factor, test: impl Fn(&str) -> bool) -> Option<(usize, &str)> {
    let mut cells = (0..factor.codes().len()).filter_map(|row| Some((row, factor.level(row)?)));
    cells.find(|(_, level)| test(level))
}

fn kept_as_level(name: &str, level: &str) -> TableWarning {
    let level = Shown(level);
    let message =
        format!("{level} was kept as a level; if it means missing, declare it (--missing)");
    TableWarning::for_column(WarningKind::MissingCode, name, message)
}

/// A failed formula, such as `#REF!`, is no category.
fn without_errors(
    factor: Factor,
    name: &str,
    lines: &Lines,
    warnings: &mut Vec<TableWarning>,
) -> Factor {
    if factor.levels().iter().any(|level| cell::is_error(level))
        && let Some((row, error)) = first(&factor, cell::is_error)
    {
        let (error, line) = (Shown(error), lines.get(row).unwrap_or_default());
        let message = format!("errors such as {error} on line {line} were read as missing");
        warnings.push(TableWarning::for_column(
            WarningKind::FormulaFailed,
            name,
            message,
        ));
    }
    factor.without(cell::is_error)
}

/// Whether cells that would all be gaps among numbers are stars of several lengths.
pub(super) fn are_ratings<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let mut stars = cells.filter(|cell| cell.starts_with('*'));
    stars
        .next()
        .is_some_and(|first| stars.any(|other| other != first))
}

/// Whether most levels are numbers with one of a very few units or signs attached.
fn are_quantities(levels: &[String]) -> bool {
    let affixes: Vec<_> = levels
        .iter()
        .filter_map(|level| cell::affixes(level))
        .collect();
    let distinct: HashSet<_> = affixes.iter().collect();
    2 * affixes.len() > levels.len() && distinct.len() <= 3 && distinct.len() < affixes.len()
}
