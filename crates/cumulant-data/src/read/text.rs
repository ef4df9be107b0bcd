//! Deciding what a column with words in it is: logical, a factor, or numbers with a fault.

use std::collections::HashSet;

use super::cell::{self, Number};
use crate::shown::Shown;
use crate::table::{Column, Factor, Lines, TableError, TableWarning, WarningKind};

/// With more levels than this, `10 mg`, `20 mg`, … are measurements rather than groups.
const MAX_QUANTITY_LEVELS: usize = 12;

/// How many levels of some kind a factor has, and how many rows have them.
#[derive(Default)]
struct Tally {
    levels: usize,
    rows: usize,
}

pub(super) fn classify(
    factor: Factor,
    name: &str,
    lines: &Lines,
    warnings: &mut Vec<TableWarning>,
) -> Result<Column, TableError> {
    let levels = factor.levels();
    if levels
        .iter()
        .all(|level| cell::logical(level).is_some() || cell::is_missing_number(level))
    {
        let values = (0..factor.codes().len()).map(|row| cell::logical(factor.level(row)?));
        return Ok(Column::Logical(values.collect()));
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

    let is_word = |level: &str| Number::parse(level).is_none() && !cell::is_missing_number(level);
    let mut cells = (0..factor.codes().len()).filter_map(|row| Some((row, factor.level(row)?)));
    let (row, word) = cells.find(|(_, level)| is_word(level)).unwrap_or_default();
    let line = lines.get(row).unwrap_or_default();
    if has_stray_words || (has_units && levels.len() > MAX_QUANTITY_LEVELS) {
        let (column, cell) = (name.to_owned(), word.to_owned());
        return Err(TableError::NotANumber { column, line, cell });
    }

    let mut warn = |kind, message| warnings.push(TableWarning::for_column(kind, name, message));
    let is_mostly_distinct = levels.len() > 20 && 2 * levels.len() > numbers.rows + words.rows;
    if has_units || numbers.levels > 1 || is_mostly_distinct {
        let message = format!(
            "read as a factor with {} levels, because cells such as {} on line {line} are not \
             numbers",
            levels.len(),
            Shown(word)
        );
        warn(WarningKind::DoubtfulFactor, message);
    }
    let is_sign = |level: &str| level == "-" && levels.iter().any(|other| other == "+");
    let mut suspects = levels.iter().filter(|level| cell::is_missing_number(level));
    if let Some(level) = suspects.find(|level| !is_sign(level) && *level != "Na") {
        let level = Shown(level);
        let message = format!("{level} was kept as a level; if it means missing, write NA instead");
        warn(WarningKind::MissingCode, message);
    }
    Ok(Column::Factor(factor))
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
