//! Runs of ordinary rows, which are split on all threads.
//!
//! A line is ordinary if it would be taken as a row with nothing to note, whatever came before it.
//! Any other ends the stretch, and is left to [`rows`](super::rows).

use std::borrow::Cow;

use memchr::{memchr_iter, memrchr};

use super::layout::Layout;
use super::line::{Above, Line};
use super::split::Record;
use crate::parallel;

/// The text that one thread splits at a time. A line that is longer is not ordinary.
pub(super) const PIECE_BYTES: usize = 1 << 15;

/// Which cells of an ordinary row are read, and which must be empty.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub(super) layout: &'a Layout,
    pub(super) wanted: &'a [usize],
    pub(super) unnamed: &'a [usize],
    /// See [`Line::summary`].
    pub(super) is_thorough: bool,
}

/// Ordinary rows, one to a line.
pub(super) struct Piece<'t> {
    pub(super) rows: usize,
    pub(super) bytes: usize,
    /// One column after another, each with room for every line.
    cells: Vec<&'t str>,
    lines: usize,
}

impl<'t> Piece<'t> {
    pub(super) fn column(&self, index: usize) -> &[&'t str] {
        self.cells
            .get(index * self.lines..)
            .map_or(&[], |own| &own[..self.rows])
    }
}

impl Selection<'_> {
    /// The ordinary rows that `text` starts with, and whether some other line ended them.
    pub(super) fn split<'t>(self, mut text: &'t str) -> (Vec<Piece<'t>>, bool) {
        let mut texts = Vec::new();
        while let Some(end) = memrchr(b'\n', &text.as_bytes()[..text.len().min(PIECE_BYTES)]) {
            texts.push(&text[..=end]);
            text = &text[end + 1..];
        }
        let mut pieces = parallel::map(texts, |text| self.piece(text));
        let cut = pieces.iter().position(|it| it.rows < it.lines);
        pieces.truncate(cut.map_or(pieces.len(), |at| at + 1));
        let is_cut = cut.is_some() || pieces.is_empty();
        (pieces, is_cut)
    }

    fn piece<'t>(self, text: &'t str) -> Piece<'t> {
        // A row has a byte for each cell, which bounds the room that empty lines can claim.
        let lines = memchr_iter(b'\n', text.as_bytes()).count();
        let is_possible = lines * self.wanted.len() <= text.len();
        let mut cells = vec![
            "";
            if is_possible {
                lines * self.wanted.len()
            } else {
                0
            }
        ];
        let (mut rows, mut bytes, mut record) = (0, 0, Record::default());
        'lines: while is_possible && rows < lines {
            let rest = &text[bytes..];
            record.split_all(rest, self.layout.convention.separator);
            if !self.is_ordinary(&record, rest) {
                break;
            }
            for (column, &cell) in self.wanted.iter().enumerate() {
                match record.cell(rest, cell) {
                    Cow::Borrowed(cell) => cells[column * lines + rows] = cell,
                    Cow::Owned(_) => break 'lines,
                }
            }
            (rows, bytes) = (rows + 1, bytes + record.length);
        }
        Piece {
            rows,
            bytes,
            cells,
            lines,
        }
    }

    #[inline]
    fn is_ordinary(self, record: &Record, text: &str) -> bool {
        let is_one_line = record.lines == 1 && text.as_bytes()[..record.length].ends_with(b"\n");
        if !is_one_line || record.has_stray_quote {
            return false;
        }
        let line = Line::new(self.layout, record, text, 0);
        let is_empty = |&cell: &usize| cell >= record.len() || line.cell(cell).is_empty();
        line.fits
            && !line.is_blank()
            && !line.first.starts_with('#')
            && !line.repeats_header()
            && line.summary(self.is_thorough).is_none()
            && !line.is_footnote(Above::Row)
            && !line.is_odd()
            && self.unnamed.iter().all(is_empty)
    }
}
