use feruca::{Collator, Tailoring};
use foldhash::HashMap;

/// Categories: the distinct levels, and which of them each row has.
///
/// ```
/// use cumulant_data::Factor;
///
/// let site: Factor = [Some("b"), None, Some("A"), Some("C")].into_iter().collect();
/// assert_eq!(site.levels(), ["A", "b", "C"]);
/// assert_eq!(site.codes(), [Some(1), None, Some(0), Some(2)]);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Factor {
    levels: Vec<String>,
    codes: Vec<Option<u32>>,
}

impl Factor {
    /// Levels in an order of your own, whose first is the reference, and each row's index into
    /// them. It is `None` if a level is listed twice, or an index is past the last.
    ///
    /// ```
    /// use cumulant_data::Factor;
    ///
    /// let dose = Factor::new(vec!["low".into(), "high".into()], vec![Some(1), None]).unwrap();
    /// assert_eq!(dose.level(0), Some("high"));
    /// assert_eq!(dose.sorted().codes(), [Some(0), None]);
    /// ```
    pub fn new(levels: Vec<String>, codes: Vec<Option<u32>>) -> Option<Self> {
        let distinct = foldhash::HashSet::from_iter(&levels).len();
        let is_valid = codes
            .iter()
            .flatten()
            .all(|&code| (code as usize) < distinct);
        (is_valid && distinct == levels.len()).then_some(Self { levels, codes })
    }

    /// The same rows, with the levels in [the usual order](Self::levels).
    #[must_use]
    pub fn sorted(self) -> Self {
        let (index, codes) = (self.levels.into_iter().zip(0..).collect(), self.codes);
        FactorBuilder { index, codes }.finish()
    }

    /// The levels. Unless they were [given](Self::new), they are sorted as R sorts them in an English
    /// locale: punctuation, then digits, then letters, with accents and case only breaking ties.
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// Each row's index into [`levels`](Self::levels), or `None` where it is missing.
    pub fn codes(&self) -> &[Option<u32>] {
        &self.codes
    }

    /// A row's level. `None` where it is missing, and past the last row.
    pub fn level(&self, row: usize) -> Option<&str> {
        let code = (*self.codes.get(row)?)?;
        Some(&self.levels[code as usize])
    }

    /// The factor with the rows of some levels missing, and those levels gone.
    pub(crate) fn without(mut self, is_gap: impl Fn(&str) -> bool) -> Self {
        let mut new_codes = Vec::with_capacity(self.levels.len());
        let mut next = 0..;
        self.levels.retain(|level| {
            let is_kept = !is_gap(level);
            new_codes.push(is_kept.then(|| next.next()).flatten());
            is_kept
        });
        if self.levels.len() < new_codes.len() {
            for code in &mut self.codes {
                *code = code.and_then(|code| new_codes[code as usize]);
            }
        }
        self
    }
}

impl<S: AsRef<str>> FromIterator<Option<S>> for Factor {
    fn from_iter<I: IntoIterator<Item = Option<S>>>(values: I) -> Self {
        let mut builder = FactorBuilder::default();
        for value in values {
            builder.push(value.as_ref().map(S::as_ref));
        }
        builder.finish()
    }
}

/// A factor whose levels are numbered in the order they were met.
#[derive(Debug, Default)]
pub(crate) struct FactorBuilder {
    pub(crate) index: HashMap<String, u32>,
    pub(crate) codes: Vec<Option<u32>>,
}

impl FactorBuilder {
    pub(crate) fn push(&mut self, level: Option<&str>) {
        let code = level.map(|level| {
            self.index.get(level).copied().unwrap_or_else(|| {
                // Memory runs out long before 2³² distinct strings.
                let code = self.index.len() as u32;
                self.index.insert(level.to_owned(), code);
                code
            })
        });
        self.codes.push(code);
    }

    pub(crate) fn finish(self) -> Factor {
        let Self { index, mut codes } = self;
        let mut levels: Vec<(String, u32)> = index.into_iter().collect();
        // Byte order is cheap and nearly right, which leaves the collator long sorted runs.
        levels.sort_unstable();
        // As in ICU, which R uses, punctuation counts. Equal levels stay in byte order.
        let mut collator = Collator::new(Tailoring::default(), false, true);
        levels.sort_by(|(a, _), (b, _)| collator.collate(a.as_str(), b.as_str()));

        let mut rank = vec![0; levels.len()];
        for (position, (_, code)) in (0..).zip(&levels) {
            rank[*code as usize] = position;
        }
        for code in codes.iter_mut().flatten() {
            *code = rank[*code as usize];
        }
        let levels = levels.into_iter().map(|(level, _)| level).collect();
        Factor { levels, codes }
    }
}
