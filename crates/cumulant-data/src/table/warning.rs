use std::collections::HashMap;
use std::fmt;

use super::{Factor, names};
use crate::shown::Shown;

/// Something that was guessed, left out or looks wrong in a table that could still be read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TableWarning {
    kind: WarningKind,
    column: Option<String>,
    message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "excel"), expect(dead_code))]
pub(crate) enum WarningKind {
    SimilarLevels,
    DoubtfulFactor,
    MissingCode,
    DigitsLost,
    DecimalGuessed,
    EncodingGuessed,
    SheetGuessed,
    LineSkipped,
    DoubtfulRow,
    UnnamedColumn,
    FormulaFailed,
}

impl TableWarning {
    /// A stable name for the kind of warning.
    ///
    /// | Code | Meaning |
    /// |---|---|
    /// | `similar_levels` | two levels differ only in case or spacing |
    /// | `doubtful_factor` | categories that look like numbers with units, dates or identifiers |
    /// | `missing_code` | a value such as `-999` or `missing` was kept as data |
    /// | `digits_lost` | an integer is too long for a 64-bit float |
    /// | `decimal_guessed` | the column alone does not tell what `1,234` means |
    /// | `encoding_guessed` | text read as Windows-1252 does not look Western European |
    /// | `sheet_guessed` | the workbook has other sheets with data, or hidden ones that change the count |
    /// | `line_skipped` | units, a repeated header, totals or a footnote were left out |
    /// | `doubtful_row` | a row that may be a comment, a total, cut short or several rows was kept |
    /// | `unnamed_column` | values with no name above them were left out |
    /// | `formula_failed` | a spreadsheet's formulas gave errors or have no value, and were read as missing |
    pub fn code(&self) -> &'static str {
        match self.kind {
            WarningKind::SimilarLevels => "similar_levels",
            WarningKind::DoubtfulFactor => "doubtful_factor",
            WarningKind::MissingCode => "missing_code",
            WarningKind::DigitsLost => "digits_lost",
            WarningKind::DecimalGuessed => "decimal_guessed",
            WarningKind::EncodingGuessed => "encoding_guessed",
            WarningKind::SheetGuessed => "sheet_guessed",
            WarningKind::LineSkipped => "line_skipped",
            WarningKind::DoubtfulRow => "doubtful_row",
            WarningKind::UnnamedColumn => "unnamed_column",
            WarningKind::FormulaFailed => "formula_failed",
        }
    }

    /// The column that the warning is about, unless it is about the whole file.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    #[cfg(feature = "read")]
    pub(crate) fn for_file(kind: WarningKind, message: String) -> Self {
        Self {
            kind,
            column: None,
            message,
        }
    }

    pub(crate) fn for_column(kind: WarningKind, column: &str, message: String) -> Self {
        Self {
            kind,
            column: Some(column.to_owned()),
            message,
        }
    }

    /// A warning about the first two levels that differ only in case or spacing.
    pub(crate) fn for_similar_levels(column: &str, factor: &Factor) -> Option<Self> {
        let mut seen = HashMap::new();
        let mut pairs = factor.levels().iter().filter_map(|level| {
            let earlier = seen.insert(
                names::folded(level.trim_end_matches(['.', ',', ';'])),
                level,
            )?;
            Some((Shown(earlier), Shown(level)))
        });
        let (first, second) = pairs.next()?;
        let others = match pairs.count() {
            0 => String::new(),
            count => format!(" (and {count} more like them)"),
        };
        let message = format!(
            "the levels {first} and {second}{others} differ only in case, spacing or a last \
             punctuation mark, and are kept apart"
        );
        Some(Self::for_column(
            WarningKind::SimilarLevels,
            column,
            message,
        ))
    }
}

impl fmt::Display for TableWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(column) = &self.column {
            write!(f, "column {}: ", Shown(column))?;
        }
        f.write_str(&self.message)
    }
}
