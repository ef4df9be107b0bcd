//! Building the table's columns from rows of cells.

use foldhash::HashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::cell;
use super::decode::looks_misdecoded;
use super::numbers::{Convention, NumbersBuilder, Witness};
use super::split::Record;
use super::{ReadOptions, short, text};
use crate::shown::Shown;
use crate::table::{
    Column, Content, Factor, FactorBuilder, Lines, Table, TableError, TableWarning, WarningKind,
};

/// A word after this many numbers is a fault, whatever follows, so their text need not be kept.
const DECISIVE_NUMBERS: usize = 500;

enum Builder {
    /// Only numbers so far, but too few to rule out a factor: `cells` has their text, a line each.
    Undecided {
        numbers: NumbersBuilder,
        cells: String,
        count: usize,
    },
    Numbers(NumbersBuilder),
    /// Words were met early, so the whole column decides.
    Words(Levels),
    /// The caller asked for a factor.
    Factor(Levels),
    Stray(Witness),
}

impl Builder {
    #[inline(always)]
    fn push(&mut self, cell: &str) {
        match self {
            Self::Numbers(numbers) => {
                if !numbers.push(cell) {
                    let (row, cell) = (numbers.len(), cell.to_owned());
                    *self = Self::Stray(Witness { row, cell });
                }
            }
            Self::Words(factor) | Self::Factor(factor) => factor.push(cell),
            Self::Undecided {
                numbers,
                cells,
                count,
            } => {
                if !numbers.push(cell) {
                    let mut factor = Levels::default();
                    for cell in cells.split_terminator('\n').chain([cell]) {
                        factor.push(cell);
                    }
                    *self = Self::Words(factor);
                    return;
                }
                cells.extend([cell, "\n"]);
                *count += usize::from(!cell::is_missing_number(cell));
                if *count == DECISIVE_NUMBERS {
                    *self = Self::Numbers(std::mem::take(numbers));
                }
            }
            Self::Stray(_) => {}
        }
    }

    fn finish(
        self,
        name: &str,
        lines: &Lines,
        convention: Convention,
        warnings: &mut Vec<TableWarning>,
    ) -> Result<Column, TableError> {
        match self {
            Self::Undecided { numbers, .. } | Self::Numbers(numbers) => numbers
                .finish(name, lines, convention, warnings)
                .map(Column::Numbers),
            Self::Words(factor) => text::classify(factor.finish(), name, lines, warnings),
            Self::Factor(factor) => Ok(Column::Factor(factor.finish())),
            Self::Stray(witness) => Err(TableError::NotANumber {
                column: name.to_owned(),
                line: witness.line(lines),
                cell: witness.cell,
            }),
        }
    }
}

#[derive(Default)]
struct Levels {
    factor: FactorBuilder,
    /// The codes of short cells, packed into a word with their length to spare comparing strings.
    short: HashMap<u64, Option<u32>>,
}

impl Levels {
    #[inline]
    fn push(&mut self, cell: &str) {
        let pack = || short::word(cell.as_bytes()) | (cell.len() as u64) << 56;
        let key = (1..8).contains(&cell.len()).then(pack);
        if let Some(&code) = key.and_then(|key| self.short.get(&key)) {
            return self.factor.codes.push(code);
        }
        if cell::is_missing(cell) {
            self.factor.push(None);
        } else if cell.is_ascii() || is_nfc(cell) {
            self.factor.push(Some(cell));
        } else {
            // macOS may save `é` as two characters, which must be the same level as the one.
            self.factor.push(Some(&cell.nfc().collect::<String>()));
        }
        self.short
            .extend(key.zip(self.factor.codes.last().copied()));
    }

    fn finish(self) -> Factor {
        self.factor.finish()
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

pub(super) struct TableBuilder {
    table: Table,
    wanted: Vec<Wanted>,
    /// The cells with no name above them, if a caller who wants every column would miss them.
    unnamed: Vec<usize>,
}

impl TableBuilder {
    /// `header` has a name, or an empty string, for each cell of a record.
    pub(super) fn new(header: &[String], options: &ReadOptions) -> Self {
        let (named, mut unnamed): (Vec<_>, Vec<_>) =
            (0..header.len()).partition(|&cell| !header[cell].is_empty());
        // An unnamed first column holds row names.
        unnamed.retain(|&cell| cell > 0 && options.columns.is_none());
        let table = Table {
            names: named.iter().map(|&cell| header[cell].clone()).collect(),
            contents: vec![Content::Unread; named.len()],
            ..Table::default()
        };

        let mut is_text = vec![false; named.len()];
        let mut is_wanted = vec![options.columns.is_none(); named.len()];
        let find = |name: &String| table.position(name).ok();
        for position in options.expected_names().filter_map(find) {
            is_wanted[position] = true;
        }
        for position in options.text_columns.iter().filter_map(find) {
            is_text[position] = true;
        }
        let builder = |position: usize| match is_text[position] {
            true => Builder::Factor(Levels::default()),
            false => Builder::Undecided {
                numbers: NumbersBuilder::new(options.decimal),
                cells: String::new(),
                count: 0,
            },
        };
        let wanted = (0..named.len())
            .filter(|&position| is_wanted[position])
            .map(|position| Wanted {
                cell: named[position],
                position,
                builder: builder(position),
            })
            .collect();
        Self {
            table,
            wanted,
            unnamed,
        }
    }

    /// Adds a record that has a cell for every name.
    pub(super) fn push(&mut self, record: &Record, text: &str, line: u64) {
        for wanted in &mut self.wanted {
            wanted.builder.push(&record.cell(text, wanted.cell));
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
        self.table.lines.push(self.table.rows, line);
        self.table.rows += 1;
    }

    pub(super) fn rows(&self) -> usize {
        self.table.rows
    }

    pub(super) fn finish(self, convention: Convention, guessed_encoding: bool) -> Table {
        let Self {
            mut table, wanted, ..
        } = self;
        for Wanted {
            position, builder, ..
        } in wanted
        {
            let (name, warnings) = (&table.names[position], &mut table.warnings);
            let column = builder.finish(name, &table.lines, convention, warnings);
            let mut levels: &[String] = &[];
            if let Ok(Column::Factor(factor)) = &column {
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
            table.contents[position] = column.map_or_else(Content::Faulty, Content::Ready);
        }
        table
    }
}
