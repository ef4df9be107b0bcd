//! Damaged text gives a family or an error, and never a panic.

use cumulant_declared::DeclaredFamily;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::seeded;

const SOUND: &str = r#"name = "k" # é
support = { between = [0, inf] }
point_masses = []
parameters = [{ name = "rms", range = "positive", start = "y" }, { name = "ν", range = "positive", start = 2 }]
log_density = """
x = 2 * sqrt(ν) * y / rms
log(4) - lgamma(ν) + (1 + ν) * log(x / 2) + log(bessel_k_scaled(x, ν - 1)) - x - log(y)
"""
"#;

const PIECES: [&str; 24] = [
    "", "(", ")", ",", "\n", "\r\n", "\\n", "\\", "\"", "^", "-", "=", "<-", "#", "1e999", "0",
    "1e-320", "é", "\0", "y", "ifelse(", "nan", "[", "+ y^",
];

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn an_error_has_a_place_in_the_text(
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, select(&PIECES[..])), 1..4),
    ) {
        let mut letters = Vec::from_iter(SOUND.chars());
        for (at, removed, piece) in edits {
            let at = at.index(letters.len());
            letters.splice(at..letters.len().min(at + removed), piece.chars());
        }
        let text = String::from_iter(letters);
        match text.parse::<DeclaredFamily>() {
            Ok(family) => prop_assert_eq!(family.text(), text),
            Err(error) => {
                let line = text.split('\n').nth(error.line().unwrap() - 1).unwrap();
                prop_assert!(error.column().unwrap() <= line.chars().count() + 1);
            }
        }
    }
}
