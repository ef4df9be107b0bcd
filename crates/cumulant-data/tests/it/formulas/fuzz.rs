//! Seeded formulas, sound and not, through every stage.

use cumulant_data::{Design, Error, Formula, NumericDesign, NumericFormula, Table};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::support::{entries, table, try_design};

const ROUNDS: usize = 30_000;
const ATOMS: &str =
    "x z y a b flag dose gap rare x z . 0 1 2 0.5 1e300 pi TRUE 'lo' `x` c(1,2) c() 0:3 Inf NA";
const OPERATORS: &str = "+ + + - * : / ^ %in% %% == != < >= & |";
const CALLS: &str = "@ -@ !@ (@) (@) I(@) I(@) log(@) log(@,@) sqrt(@) exp(@) scale(@) scale(@,F) \
    scale(@,scale=F) poly(@,2) poly(@,@) poly(@,3,raw=T) factor(@) factor(@,@) relevel(@,@) \
    relevel(@,2) offset(@) cbind(@,@) ifelse(@,@,@) pmin(@,@) as.numeric(@) as.character(@) \
    is.na(@) mean(@) quantile(@) seq(@,@,@) cut(@,@) cut(@,3) factor(@,labels=@) ordered(@) C(@,sum) \
    ns(@,2) bs(@,knots=@)";
const NOISE: &str = "()`'\"\\~,=.%e_L9 \n\0é∼𝔵\u{301}";

fn word(rng: &mut StdRng, words: &'static str) -> &'static str {
    Vec::from_iter(words.split(' ')).choose(rng).unwrap()
}

fn expression(rng: &mut StdRng, depth: u32) -> String {
    let pattern = match rng.random_range(0..3) {
        _ if depth == 0 => return word(rng, ATOMS).to_owned(),
        0 => return word(rng, ATOMS).to_owned(),
        1 => format!("@ {} @", word(rng, OPERATORS)),
        _ => word(rng, CALLS).to_owned(),
    };
    let fill = |c: char| {
        if c == '@' {
            expression(rng, depth - 1)
        } else {
            c.into()
        }
    };
    pattern.chars().map(fill).collect()
}

fn draw(rng: &mut StdRng) -> String {
    let response = if rng.random_bool(0.7) {
        "y".to_owned()
    } else {
        expression(rng, 2)
    };
    let mut text = Vec::from_iter(format!("{response} ~ {}", expression(rng, 4)).chars());
    while rng.random_bool(0.25) && !text.is_empty() {
        let at = rng.random_range(0..text.len());
        let noise = Vec::from_iter(NOISE.chars()).choose(rng).copied();
        text.splice(
            at..at + rng.random_range(0..2),
            noise.filter(|_| rng.random_bool(0.7)),
        );
    }
    text.into_iter().collect()
}

/// A term's label is itself a formula for that term, unless it has lost the parentheses around a
/// calculation that it multiplies.
fn check_labels(design: &Design, data: &Table) {
    for term in design
        .terms()
        .iter()
        .filter(|_| design.rows() == data.rows())
        .filter(|term| {
            !term.name().contains(':') || !term.name().contains(['<', '=', '!', '&', '%'])
        })
    {
        let again = try_design(&format!("time + 0 ~ {}", term.name()), data).unwrap();
        assert_eq!(again.terms()[0].name(), term.name());
    }
}

#[test]
fn any_text_gives_a_design_or_an_error_in_its_place() {
    let (mut rng, data, mut built) = (StdRng::seed_from_u64(8), table("full"), 0);
    let bands = [[1.0, f64::NAN, -2.0]; 3];
    for _ in 0..ROUNDS {
        let text = draw(&mut rng);
        let result = text.parse().and_then(|formula: Formula| {
            if let Ok(numeric) = NumericFormula::new(&formula, &["x", "y", "z"]) {
                numeric
                    .evaluate(&bands, &mut NumericDesign::default())
                    .unwrap();
            }
            Design::new(&formula, &data)
        });
        match result {
            Ok(design) => {
                built += 1;
                assert_eq!(
                    entries(&design).len(),
                    design.rows() * design.names().len(),
                    "{text}"
                );
                assert!(design.response().iter().all(|y| y.is_finite()), "{text}");
                check_labels(&design, &data);
            }
            Err(ref error @ Error::Formula { ref span, .. }) => {
                assert!(text.get(span.clone()).is_some(), "{text}");
                assert_eq!(error.to_string().lines().count(), 3, "{text}");
            }
            Err(_) => {}
        }
    }
    assert!(built > ROUNDS / 10, "only {built} were sound");
}

#[cfg(feature = "json")]
#[test]
fn any_saved_model_predicts_its_own_rows_as_it_was_fitted() {
    use cumulant::{PredictionKind, Registry};
    use cumulant_data::SavedModel;

    let (mut rng, data, mut fitted) = (StdRng::seed_from_u64(5), table("full"), 0);
    let (model, registry) = (super::support::family("gaussian"), Registry::builtin());
    for _ in 0..ROUNDS / 3 {
        let text = draw(&mut rng);
        let Ok(design) = try_design(&text, &data) else {
            continue;
        };
        let Ok(fit) = design.fit(&model) else {
            continue;
        };
        let json = SavedModel::new(&design, &fit).unwrap().to_json();
        let loaded = SavedModel::from_json(&json, &registry)
            .unwrap_or_else(|error| panic!("{text}: {error}"));
        // A row that the fit dropped may have a level or a value that it never saw.
        let predictions = match loaded.predict(&data, PredictionKind::Link, 0.95) {
            Err(_) if design.rows() < data.rows() => continue,
            result => result.unwrap(),
        };
        let kept = (0..).map_while(|row| design.place(row));
        let found: Vec<_> = kept.map(|place| predictions[place.row].estimate).collect();
        assert_eq!(found, fit.linear_predictors(), "{text}");
        fitted += 1;
    }
    assert!(fitted > ROUNDS / 30, "only {fitted} were fitted");
}
