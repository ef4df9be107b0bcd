use std::io;

use crate::shown::{Shown, listed};

/// Why a source holds no table that can be read with certainty.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The source could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// There is nothing but blank lines and comments, or nothing after the skipped lines.
    #[error("{}", match skipped {
        0 => "the file is empty".to_owned(),
        _ => format!("the file is empty after the {skipped} lines that were skipped (--skip)"),
    })]
    #[non_exhaustive]
    Empty {
        /// The lines that the caller had skipped.
        skipped: usize,
    },
    /// There is a header and nothing under it.
    #[error("there are no rows of data under the header on line {line}")]
    #[non_exhaustive]
    NoRows {
        /// The header's line.
        line: u64,
    },
    /// The rows have no names above them.
    #[error(
        "there is no header: line {line} looks like data; add a line of column names, or give the \
         number of lines above the header (--skip)"
    )]
    #[non_exhaustive]
    NoHeader {
        /// The first line of data.
        line: u64,
    },
    /// A row has more or fewer cells than the header.
    #[error(
        "line {line} has {found} {} where the header on line {header_line} calls for {expected}, \
         with {delimiter} between cells; correct the line, or set the delimiter (--delimiter) or \
         the number of lines above the header (--skip)",
        if *found == 1 { "cell" } else { "cells" }
    )]
    #[non_exhaustive]
    Ragged {
        /// The row's line.
        line: u64,
        /// Its cells.
        found: usize,
        /// The cells that a row should have.
        expected: usize,
        /// The header's line.
        header_line: u64,
        /// The delimiter, in words.
        delimiter: &'static str,
    },
    /// A cell opens with a quotation mark that nothing closes.
    #[error("line {line}: a cell starts with a quotation mark that is not closed")]
    #[non_exhaustive]
    UnclosedQuote {
        /// The line on which the row starts.
        line: u64,
    },
    /// The bytes are not valid in the encoding that was set, or that the file declares.
    #[error("line {line} is not valid {encoding}; set the encoding (--encoding)")]
    #[non_exhaustive]
    Encoding {
        /// The line of the first invalid byte.
        line: u64,
        /// The encoding's name.
        encoding: &'static str,
    },
    /// The source is not in a format that is read.
    #[error("the file is {format}, not a table that can be read; save the table as CSV in UTF-8")]
    #[non_exhaustive]
    Unsupported {
        /// What it seems to be, in words.
        format: &'static str,
    },
    /// A gzip file, a workbook or a Parquet file is cut short or corrupt.
    #[error("the {format} is damaged or incomplete: {reason}")]
    #[non_exhaustive]
    Damaged {
        /// Which of them it is.
        format: &'static str,
        /// What its reader found.
        reason: String,
    },
    /// The sheet that was asked for is not there.
    #[error("there is no sheet {} (--sheet); {}", Shown(name), match sheets.len() {
        0 => "the file is not a workbook".to_owned(),
        _ => format!("the sheets are {}", listed(sheets)),
    })]
    #[non_exhaustive]
    UnknownSheet {
        /// The name asked for.
        name: String,
        /// The workbook's sheets.
        sheets: Vec<String>,
    },
    /// The source is past one of the reader's limits.
    #[error("{subject} is over the limit of {limit} {unit}")]
    #[non_exhaustive]
    TooLarge {
        /// What is too large, in words.
        subject: String,
        /// The limit.
        limit: usize,
        /// What the limit counts.
        unit: &'static str,
    },
}

impl ReadError {
    pub(super) fn too_many_bytes(subject: &str, limit: usize) -> Self {
        Self::TooLarge {
            subject: subject.to_owned(),
            limit: limit >> 20,
            unit: "MiB",
        }
    }
}
