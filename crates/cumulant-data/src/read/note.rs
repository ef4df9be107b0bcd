//! What is said about lines that were left out, or kept in doubt.

use crate::table::{TableWarning, WarningKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Note {
    AboveHeader,
    RowNames,
    Units,
    RepeatedHeader,
    CommentedRow,
    Summary,
    Footnote,
    HashRow,
    Subtotal,
    Sums,
    ShortRow,
    OddEnd,
    StrayQuote,
    JoinedRows,
}

impl Note {
    /// The warning for `count` such lines, of which `line` is the first.
    pub(super) fn warning(self, line: u64, count: usize) -> TableWarning {
        use WarningKind::{DoubtfulRow as Kept, LineSkipped as LeftOut};

        let (kind, text) = match self {
            Self::AboveHeader => (LeftOut, "looks like data but stands above the header"),
            Self::Units => (LeftOut, "looks like units"),
            Self::RepeatedHeader => (LeftOut, "repeats the header"),
            Self::CommentedRow => (LeftOut, "looks like data but starts with `#`"),
            Self::Summary => (LeftOut, "ends the table and looks like a summary of it"),
            Self::Footnote => (LeftOut, "looks like a note below the table"),
            Self::RowNames => (
                Kept,
                "is one name short, so each row's first cell was taken for its row name",
            ),
            Self::HashRow => (Kept, "starts with `#` but looks like data, and was kept"),
            Self::Subtotal => (Kept, "may be a summary of other rows, but was kept"),
            Self::Sums => (Kept, "holds the sum of all other rows, but was kept"),
            Self::ShortRow => (
                Kept,
                "has too few cells, and was taken to lack its last ones, which are not used",
            ),
            Self::OddEnd => (
                Kept,
                "is unlike the rows above it and may be a note or a summary, but was kept",
            ),
            Self::StrayQuote => (
                Kept,
                "opens a quotation mark that nothing closes, which was kept as text",
            ),
            Self::JoinedRows => (
                Kept,
                "has a quoted cell that runs over what may be other rows",
            ),
        };
        let mut message = format!("line {line} {text}");
        if kind == LeftOut {
            message += ", and was left out";
        }
        if count > 1 {
            message += &format!(" (with {} more like it)", count - 1);
        }
        TableWarning::for_file(kind, message)
    }
}
