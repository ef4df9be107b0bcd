//! The words that mark a row as a summary of others.

use std::sync::LazyLock;

/// What a row's label suggests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Label {
    /// `Total` or `Insgesamt`.
    Total,
    /// `Mean`, which is also a common value in a column other than the first.
    Average,
    /// `All` or `Total Wales`, which may as well be a name.
    Possible,
    /// `Max` or `SD`, which means something only below another summary.
    Statistic,
}

#[rustfmt::skip]
const WORDS: [(Label, &[&str]); 4] = [
    (Label::Total, &[
        "total", "totals", "grand total", "subtotal", "sub-total", "sum", "overall total",
        "gesamt", "insgesamt", "zusammen", "summe", "gesamtsumme", "zwischensumme",
        "gesamtergebnis", "total général", "total general", "sous-total", "totaux",
        "totale", "totale complessivo", "totales", "total geral", "totaal", "eindtotaal",
        "totalt", "i alt", "samtliga", "yhteensä", "kokku", "razem", "ogółem", "celkem",
        "spolu", "összesen", "ukupno", "skupaj", "toplam", "genel toplam", "jumlah",
        "σύνολο", "итого", "всего", "усього", "всього", "общо", "المجموع", "合计", "总计", "合計",
        "總計", "総計", "総数", "합계", "총계",
    ]),
    (Label::Average, &[
        "mean", "average", "mittelwert", "durchschnitt", "moyenne", "promedio",
        "gemiddelde", "среднее", "平均",
    ]),
    (Label::Possible, &[
        "all", "overall", "alle", "ensemble", "tous", "todos", "tutti", "somme", "suma",
        "soma", "summa", "avg", "mittel", "計", "계",
    ]),
    (Label::Statistic, &[
        "min", "max", "minimum", "maximum", "median", "sd", "std", "stdev", "std dev",
        "standard deviation", "se", "variance", "count", "n",
    ]),
];

const BUCKETS: usize = 4096;

/// Whether some label falls in each bucket. Every row is tested, and
/// this turns nearly all of them away at once.
static HAS_LABEL: LazyLock<[bool; BUCKETS]> = LazyLock::new(|| {
    let mut has_label = [false; BUCKETS];
    for word in WORDS.iter().flat_map(|(_, words)| *words) {
        has_label[bucket(word)] = true;
    }
    has_label
});

/// A hash of a word's length, and of its first and last letters in lower case.
#[inline]
fn bucket(word: &str) -> usize {
    let lower = |letter: Option<char>| letter.and_then(|c| c.to_lowercase().next());
    let [first, last] = match word.as_bytes() {
        [first, .., last] if (first | last).is_ascii() => {
            [first, last].map(|b| u32::from(b | 0x20))
        }
        _ => [word.chars().next(), word.chars().next_back()].map(|c| lower(c).map_or(0, u32::from)),
    };
    (first as usize * 1031 + last as usize * 37 + word.len()) % BUCKETS
}

impl Label {
    /// Of a cell that is the label and nothing else, but for a colon or a footnote's mark.
    #[inline]
    pub(super) fn of_whole(cell: &str) -> Option<Self> {
        let word = match cell.as_bytes() {
            // `sum1` and `total_2` are names.
            [] | [.., b'0'..=b'9'] => return None,
            [first, .., last] if first.is_ascii_alphabetic() && last.is_ascii_alphabetic() => cell,
            _ => cell
                .trim_end_matches(|c: char| !c.is_alphabetic())
                .trim_start_matches(['*', '(', '[', '-', '_', ' ']),
        };
        HAS_LABEL[bucket(word)].then(|| Self::look_up(word))?
    }

    /// As [`of_whole`](Self::of_whole), and also of a phrase that starts or ends with a label.
    #[inline]
    pub(super) fn of(cell: &str) -> Option<Self> {
        Self::of_whole(cell).or_else(|| {
            let first = &cell[..cell.bytes().position(|byte| byte == b' ')?];
            let last = &cell[cell.bytes().rposition(|byte| byte == b' ')? + 1..];
            let starts_like_summary = Self::of_whole(first).is_some_and(|l| l != Self::Statistic);
            let ends_like_total = || Self::of_whole(last) == Some(Self::Total);
            (starts_like_summary || ends_like_total()).then_some(Self::Possible)
        })
    }

    /// Whether a phrase begins as `Total population` and `All ages` do.
    pub(super) fn starts_total(cell: &str) -> bool {
        let first = cell
            .split_once(' ')
            .and_then(|(first, _)| Self::of_whole(first));
        matches!(first, Some(Self::Total | Self::Possible))
    }

    fn look_up(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        let found = WORDS.iter().find(|(_, words)| words.contains(&&*word));
        found.map(|&(label, _)| label)
    }
}
