//! Building the table's columns from rows of cells.

use super::cell::{self, Number};
use super::decode::looks_misdecoded;
use super::layout::Layout;
use super::levels::Levels;
use super::missing::Declared;
use super::numbers::{NumbersBuilder, Witness};
use super::split::Record;
use super::stretch::Selection;
use super::{ReadOptions, Request, text, totals};
use crate::parallel;
use crate::shown::Shown;
use crate::table::{Column, Content, Lines, Table, TableError, TableWarning, WarningKind};

/// A word after this many numbers is nearly always a fault, so their text is not kept.
const DECISIVE_NUMBERS: usize = 500;
const ROWS_WORTH_THREADS: usize = 10_000;

enum Builder {
    /// Only numbers so far, but too few to rule out a factor: `cells` has their text, a line each.
    Undecided {
        numbers: NumbersBuilder,
        cells: String,
        count: usize,
    },
    /// `are_plain` if those first cells were spelt as their values are.
    Numbers {
        numbers: NumbersBuilder,
        are_plain: bool,
    },
    /// Words were met early, so the whole column decides.
    Words(Levels),
    /// The caller asked for a factor.
    Factor(Levels),
    Stray(Witness),
}

impl Builder {
    #[inline(always)]
    fn push(&mut self, cell: &str, missing: &Declared) {
        match self {
            Self::Numbers { numbers, are_plain } => {
                if !numbers.push(cell, missing) {
                    *self = Self::after_late_word(numbers.values(), *are_plain, cell);
                }
            }
            Self::Words(factor) | Self::Factor(factor) => factor.push(cell),
            Self::Undecided { numbers, cells, .. } => match numbers.push(cell, missing) {
                true => self.remember(cell),
                false => *self = Self::Words(cells.split_terminator('\n').chain([cell]).collect()),
            },
            Self::Stray(_) => {}
        }
    }

    /// A sorted column such as 0, 1, 2, `3+` may still be levels.
    #[cold]
    fn after_late_word(values: &[f64], are_plain: bool, word: &str) -> Self {
        let is_code = |value: &f64| value.is_nan() || (value.fract() == 0.0 && value.abs() < 1e3);
        if !are_plain || !values.iter().all(is_code) {
            let (row, cell) = (values.len(), word.to_owned());
            return Self::Stray(Witness { row, cell });
        }
        let mut levels = Levels::default();
        values
            .iter()
            .for_each(|value| levels.push(&value.to_string()));
        levels.push(word);
        Self::Words(levels)
    }

    /// Adds a number that a sheet stores, which no decimal mark can change.
    fn push_stored(&mut self, value: f64) {
        match self {
            Self::Numbers { numbers, .. } => numbers.push_value(value),
            Self::Words(factor) | Self::Factor(factor) => factor.push(&cell::level(value)),
            Self::Undecided { numbers, .. } => {
                numbers.push_value(value);
                self.remember(&cell::level(value));
            }
            Self::Stray(_) => {}
        }
    }

    /// Keeps the text of an undecided column's last value.
    fn remember(&mut self, cell: &str) {
        if let Self::Undecided {
            numbers,
            cells,
            count,
        } = self
        {
            cells.extend([cell, "\n"]);
            *count += usize::from(numbers.values().last().is_some_and(|last| !last.is_nan()));
            if *count == DECISIVE_NUMBERS {
                let mut spelt = cells.lines().zip(numbers.values());
                let are_plain =
                    spelt.all(|(cell, value)| value.is_nan() || cell == value.to_string());
                let numbers = std::mem::take(numbers);
                *self = Self::Numbers { numbers, are_plain };
            }
        }
    }

    fn finish(
        self,
        name: &str,
        lines: &Lines,
        layout: &Layout,
        warnings: &mut Vec<TableWarning>,
    ) -> Content {
        let missing = &layout.missing;
        match self {
            Self::Undecided {
                cells, count: 0, ..
            } if text::are_ratings(cells.lines()) => {
                let levels: Levels = cells.lines().collect();
                Content::Ready(Column::Factor(
                    levels.finish(missing).without(cell::is_missing),
                ))
            }
            Self::Undecided { numbers, .. } | Self::Numbers { numbers, .. } => numbers
                .finish(name, lines, layout, warnings)
                .map(Column::Numbers)
                .map_or_else(Content::Faulty, Content::Ready),
            Self::Words(levels) => text::classify(levels.finish(missing), name, lines, warnings),
            Self::Factor(levels) => Content::Ready(Column::Factor(text::declared(
                levels.finish(missing),
                name,
                lines,
                warnings,
            ))),
            Self::Stray(witness) => Content::Faulty(TableError::NotANumber {
                column: name.to_owned(),
                line: witness.line(lines),
                cell: witness.cell,
            }),
        }
    }
}

/// A column that is being read.
struct Wanted {
    /// Its place in a record.
    cell: usize,
    /// Its place in the table.
    position: usize,
    builder: Builder,
}

pub(super) struct TableBuilder<'a> {
    layout: &'a Layout,
    table: Table,
    wanted: Vec<Wanted>,
    /// The cells with no name above them, if a caller who wants every column would miss them.
    unnamed: Vec<usize>,
}

impl<'a> TableBuilder<'a> {
    pub(super) fn new(layout: &'a Layout, options: &ReadOptions) -> Self {
        let header = &layout.names;
        let (named, mut unnamed): (Vec<_>, Vec<_>) =
            (0..header.len()).partition(|&cell| !header[cell].is_empty());
        // An unnamed first column holds row names.
        unnamed.retain(|&cell| cell > 0 && options.columns.is_none());
        let table = Table {
            names: named.iter().map(|&cell| header[cell].clone()).collect(),
            contents: vec![Content::Unread; named.len()],
            ..Table::default()
        };

        let requests = options.requests(&table);
        let builder = |position: usize| match requests[position] {
            Request::Unread => None,
            Request::Text => Some(Builder::Factor(Levels::default())),
            Request::AsFound => Some(Builder::Undecided {
                numbers: NumbersBuilder::new(options.decimal),
                cells: String::new(),
                count: 0,
            }),
        };
        let wanted = (0..named.len())
            .filter_map(|position| {
                Some(Wanted {
                    cell: named[position],
                    position,
                    builder: builder(position)?,
                })
            })
            .collect();
        Self {
            layout,
            table,
            wanted,
            unnamed,
        }
    }

    /// Adds a record that has a cell for every column that is read.
    pub(super) fn push(&mut self, record: &Record, text: &str, line: u64) {
        let missing = &self.layout.missing;
        if self.layout.convention.is_sheet {
            self.push_from_sheet(record, text);
        } else {
            for wanted in &mut self.wanted {
                wanted
                    .builder
                    .push(&record.cell(text, wanted.cell), missing);
            }
        }
        let mut unnamed = self.unnamed.iter().take_while(|&&cell| cell < record.len());
        if let Some(cell) = unnamed.find(|&&cell| !record.cell(text, cell).is_empty()) {
            let message = format!(
                "cell {} of line {line} has no name above it, so its column was left out",
                cell + 1
            );
            self.table
                .warnings
                .push(TableWarning::for_file(WarningKind::UnnamedColumn, message));
            self.unnamed.clear();
        }
        self.end_row(line);
    }

    /// Adds the ordinary rows that `text` starts with on `line`. Returns their bytes and their
    /// lines, and whether another kind of line ended them.
    pub(super) fn push_ordinary(&mut self, text: &str, line: u64) -> (usize, u64, bool) {
        let selection = Selection {
            layout: self.layout,
            wanted: &Vec::from_iter(self.wanted.iter().map(|it| it.cell)),
            unnamed: &self.unnamed,
            is_thorough: self.table.rows < totals::MAX_ROWS,
        };
        let ((pieces, is_cut), missing) = (selection.split(text), &self.layout.missing);
        let columns = self.wanted.iter_mut().enumerate().collect();
        parallel::map(columns, |(column, wanted): (usize, &mut Wanted)| {
            // Neighbours in the list share cache lines, which threads would take from each other.
            let mut builder =
                std::mem::replace(&mut wanted.builder, Builder::Words(Levels::default()));
            for piece in &pieces {
                (piece.column(column).iter()).for_each(|cell| builder.push(cell, missing));
            }
            wanted.builder = builder;
        });
        let rows: usize = pieces.iter().map(|it| it.rows).sum();
        if rows > 0 {
            self.end_row(line);
            self.table.rows += rows - 1;
        }
        (pieces.iter().map(|it| it.bytes).sum(), rows as u64, is_cut)
    }

    fn push_from_sheet(&mut self, record: &Record, text: &str) {
        for wanted in &mut self.wanted {
            let cell = record.cell(text, wanted.cell);
            let may_be_stored = !record.is_quoted(wanted.cell) && cell.contains('.');
            match may_be_stored
                .then(|| fast_float2::parse(&*cell).ok())
                .flatten()
            {
                Some(value) => wanted.builder.push_stored(value),
                None => wanted.builder.push(&cell, &self.layout.missing),
            }
        }
    }

    /// Adds a row in which every value is missing.
    pub(super) fn push_empty(&mut self, line: u64) {
        for wanted in &mut self.wanted {
            wanted.builder.push("", &self.layout.missing);
        }
        self.end_row(line);
    }

    fn end_row(&mut self, line: u64) {
        self.table.lines.push(self.table.rows, line);
        self.table.rows += 1;
    }

    /// Whether a record holds the sum so far of some column that is read.
    pub(super) fn is_summed_by(&self, record: &Record, text: &str) -> bool {
        self.wanted.iter().any(|wanted| {
            let (Builder::Undecided { numbers, .. } | Builder::Numbers { numbers, .. }) =
                &wanted.builder
            else {
                return false;
            };
            let parts = numbers.values().iter().copied();
            let total = Number::parse(&record.cell(text, wanted.cell));
            let total = total
                .map(Number::value)
                .filter(|&total| total >= totals::TELLING);
            total.is_some_and(|total| totals::is_sum(total, parts, 2))
        })
    }

    pub(super) fn rows(&self) -> usize {
        self.table.rows
    }

    pub(super) fn finish(self, guessed_encoding: bool) -> Table {
        let Self {
            layout,
            mut table,
            wanted,
            ..
        } = self;
        let finish = |Wanted {
                          position, builder, ..
                      }| {
            let (name, mut warnings) = (&table.names[position], Vec::new());
            let column = builder.finish(name, &table.lines, layout, &mut warnings);
            let mut levels: &[String] = &[];
            if let Content::Ready(Column::Factor(factor)) = &column {
                levels = factor.levels();
                warnings.extend(TableWarning::for_similar_levels(name, factor));
            }
            let is_misdecoded = |text: &&String| guessed_encoding && looks_misdecoded(text);
            if let Some(text) = std::iter::once(name).chain(levels).find(is_misdecoded) {
                let message = format!(
                    "{} was read as Windows-1252; if it looks wrong, set the encoding (--encoding)",
                    Shown(text)
                );
                warnings.push(TableWarning::for_column(
                    WarningKind::EncodingGuessed,
                    name,
                    message,
                ));
            }
            (position, column, warnings)
        };
        let columns = match table.rows < ROWS_WORTH_THREADS {
            true => wanted.into_iter().map(finish).collect(),
            false => parallel::map(wanted, finish),
        };
        for (position, column, warnings) in columns {
            table.contents[position] = column;
            table.warnings.extend(warnings);
        }
        table
    }
}
