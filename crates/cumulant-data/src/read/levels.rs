//! Collecting a column of categories.

use foldhash::HashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::missing::Declared;
use super::{cell, short};
use crate::table::{Factor, FactorBuilder};

#[derive(Default)]
pub(super) struct Levels {
    factor: FactorBuilder,
    /// The codes of short cells, packed into a word with their length to spare comparing strings.
    short: HashMap<u64, Option<u32>>,
}

impl Levels {
    #[inline]
    pub(super) fn push(&mut self, cell: &str) {
        let pack = || short::word(cell.as_bytes()) | (cell.len() as u64) << 56;
        let key = (1..8).contains(&cell.len()).then(pack);
        if let Some(&code) = key.and_then(|key| self.short.get(&key)) {
            return self.factor.codes.push(code);
        }
        if cell::is_never_a_level(cell) {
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

    pub(super) fn finish(self, missing: &Declared) -> Factor {
        self.factor
            .finish()
            .without(|level| missing.has_level(level))
    }
}

impl<'c> FromIterator<&'c str> for Levels {
    fn from_iter<I: IntoIterator<Item = &'c str>>(cells: I) -> Self {
        let mut levels = Self::default();
        cells.into_iter().for_each(|cell| levels.push(cell));
        levels
    }
}
