//! Faults in a formula, and its limits.

use cumulant_data::{Error, Formula, Table};

use super::support::*;

/// The part of the formula that is pointed at, and the reason.
#[track_caller]
fn refusal(text: &str, table: &Table) -> (String, String) {
    match try_design(text, table) {
        Err(Error::Formula {
            formula,
            span,
            reason,
            ..
        }) => (formula[span].to_owned(), reason),
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn each_fault_is_pointed_at_and_explained() {
    let data = table("full");
    for (text, place, words) in [
        ("", "", "expected ~"),
        ("y = x", "=", "expected ~"),
        ("y ~", "", "expected terms"),
        ("~ x", "", "no response"),
        ("y ~ x +", "", "expected a column"),
        ("y ~ x ~ z", "~", "one ~"),
        ("y ~ (x + z", "(", "never closed"),
        ("y ~ x + z)", ")", "closes nothing"),
        ("y ~ site id", "id", "backticks"),
        ("y ~ wind (m/s)", "wind (m/s)", "backticks"),
        ("y ~ `site id", "`", "never closed"),
        ("y ~ 'x'", "'x'", "backticks"),
        ("y ~ 2x", "2x", "backticks"),
        ("y ~ x, z", ",", "joined by +"),
        ("y ~ d$x", "$", "without its table"),
        ("y ~ x − 1", "−", "plain minus"),
        ("y ~ 2 * x", "2", "I()"),
        ("y ~ 1/x", "1/x", "I(1/x)"),
        ("y ~ x^0.5", "0.5", "I(x^0.5)"),
        ("y ~ x + (z | a)", "z | a", "random effects"),
        ("y ~ x + (1 | a)", "1 | a", "random effects"),
        ("y ~ I(1 < x < 2)", "<", "joined by &"),
        ("y ~ I(x = 2 = 3)", "=", "=="),
        ("y ~ I(x:z)", "x:z", "written with *"),
        ("y ~ I(2)", "I(2)", "no column"),
        ("y ~ y + x", "y + x", "response"),
        ("y ~ dsoe", "dsoe", "did you mean `dose`"),
        ("y ~ . - dsoe", "dsoe", "did you mean `dose`"),
        ("y ~ ln(x)", "ln(x)", "no function `ln`"),
        ("y ~ log()", "log()", "missing"),
        ("y ~ sqrt(x, 2)", "2", "no place"),
        ("y ~ log(.)", ".", "dot"),
        ("y ~ log(a)", "a", "text (`hi`, `lo`)"),
        ("y ~ I(x == 'a')", "x", "not text"),
        ("y ~ a * offset(x)", "offset(x)", "interaction"),
        ("y ~ a - offset(x)", "offset(x)", "offset(-x)"),
        ("y ~ poly(x, z)", "z", "whole number"),
        ("y ~ poly(x, 101)", "101", "to 100"),
        ("y ~ poly(dose, 3)", "poly(dose, 3)", "4 distinct values"),
        ("y ~ log(poly(x, 2))", "poly(x, 2)", "several columns"),
        (
            "y ~ scale(x * 0 + 0.1)",
            "scale(x * 0 + 0.1)",
            "do not vary",
        ),
        ("y ~ factor(x > 0)", "factor(x > 0)", "two levels"),
        ("y ~ relevel(b, 'k')", "relevel(b, 'k')", "no level `k`"),
        (
            "y ~ relevel(factor(dose), 10)",
            "relevel(factor(dose), 10)",
            "\"10\"",
        ),
        ("y ~ relevel(dose, '2')", "dose", "factor()"),
        ("y ~ s %in% c(1, 2)", "c(1, 2)", "I(x %in%"),
        ("y ~ (factor(b) > 'g')", "factor(b) > 'g'", "ordered()"),
        ("y ~ (ordered(b) > 'k')", "ordered(b) > 'k'", "no level `k`"),
        ("y ~ (b > 2)", "b", "text"),
        ("y ~ max(x, 0)", "max(x, 0)", "pmax"),
        ("y ~ I(gap - mean(gap))", "mean(gap)", "na.rm = TRUE"),
        ("y ~ I(x - range(x))", "range(x)", "2 numbers"),
        ("y ~ I(x/max(1/s))", "max(1/s)", "finite"),
        ("y ~ I(x - quantile(x, 50))", "50", "between 0 and 1"),
        ("y ~ ifelse(flag, 1)", "ifelse(flag, 1)", "missing"),
        (
            "y ~ ifelse(flag, factor(b), 0)",
            "factor(b)",
            "as.character",
        ),
        ("y ~ pmin(x, NA)", "NA", "backticks"),
        ("y ~ as.numeric(b)", "b", "factor()"),
        ("y ~ factor(s, c(0:4, 4))", "c(0:4, 4)", "twice"),
        ("y ~ factor(s, l = 1)", "1", "no place"),
        (
            "y ~ factor(s, labels = 1:2)",
            "factor(s, labels = 1:2)",
            "2 labels for 5",
        ),
        ("y ~ cut(x, 0)", "cut(x, 0)", "c(-Inf, 0, Inf)"),
        ("y ~ cut(x, z)", "z", "same for every row"),
        ("y ~ cut(f, quantile(f))", "cut(f, quantile(f))", "unique()"),
        ("y ~ cut(x, 3, 1:2)", "cut(x, 3, 1:2)", "2 labels for 3"),
        ("y ~ cut(x, seq(4, 0, 1))", "seq(4, 0, 1)", "never lead"),
        ("y ~ cut(x, 1:3 + 1:2)", "1:3 + 1:2", "3 and 2"),
        ("y ~ cut(x, 1:1e18)", "1:1e18", "limit of 200000"),
        (
            "y ~ cut(x, seq(0, max(x), 1e-9))",
            "seq(0, max(x), 1e-9)",
            "limit of 200000",
        ),
        ("y ~ relevel(ordered(b), 'g')", "ordered(b)", "no reference"),
        ("y ~ C(b, contr.mine)", "contr.mine", "helmert"),
        (
            "y ~ C(b, contr.sum(4))",
            "C(b, contr.sum(4))",
            "for 4 levels",
        ),
        ("y ~ C(b, base = 4)", "C(b, base = 4)", "3 levels"),
        ("y ~ C(b, sum, base = 2)", "2", "only treatment"),
        ("y ~ bs(x, df = 2)", "2", "from 3"),
        (
            "y ~ ns(x, knots = 9)",
            "ns(x, knots = 9)",
            "strictly between",
        ),
        ("y ~ ns(0 * x, 2)", "ns(0 * x, 2)", "do not vary"),
        ("y ~ ns(pmax(x, 3), 2)", "ns(pmax(x, 3), 2)", "every knot"),
        (
            "y ~ bs(x, Boundary.knots = 1)",
            "bs(x, Boundary.knots = 1)",
            "two finite",
        ),
        ("b ~ x", "b", "two levels"),
        ("cbind(s, f, x) ~ z", "cbind(s, f, x)", "two columns"),
    ] {
        let (found, reason) = refusal(text, &data);
        assert_eq!(found, place, "{text}: {reason}");
        assert!(reason.contains(words), "{text}: {reason}");
    }
}

#[test]
fn the_message_underlines_the_fault_in_characters() {
    let data = Table::new()
        .with_column("höhe", [1.0])
        .unwrap()
        .with_column("Girth", [1.0])
        .unwrap();
    assert_eq!(
        try_design("höhe ~ Grith", &data).unwrap_err().to_string(),
        "there is no column `Grith`; did you mean `Girth`?\n    höhe ~ Grith\n           ^^^^^"
    );
    let long = format!("höhe ~ {0}@ {0}1", "Girth +\n".repeat(500));
    let message = try_design(&long, &data).unwrap_err().to_string();
    let [_, excerpt, carets] = Vec::from_iter(message.lines())[..] else {
        panic!("{message}");
    };
    assert!(message.len() < 300);
    assert_eq!(excerpt.chars().nth(carets.len() - 1), Some('@'));
}

#[test]
fn deep_nesting_is_refused_but_a_long_sum_is_not() {
    let data = table("full");
    for (open, close) in [("(", ")"), ("abs(", ")"), ("-", ""), ("x^", ""), ("!", "")] {
        let nested = |n: usize| format!("y ~ I({}1{} + x)", open.repeat(n), close.repeat(n));
        assert!(refusal(&nested(30_000), &data).1.contains("limit of 64"));
        assert!(nested(60).parse::<Formula>().is_ok());
    }
    let deepest = format!(
        "y ~ I({}x{})",
        "(".repeat(60),
        "^1 * 1 + 1 > 1 & 1 | 0)".repeat(60)
    );
    assert_eq!(design(&deepest, &data).names().len(), 2);

    let sum = design(&format!("y ~ 0 + I(s{})", " + 1".repeat(40_000)), &data);
    assert_eq!(
        entries(&sum),
        entries(&design("y ~ 0 + I(s + 40000)", &data))
    );
    assert!(
        refusal(&format!("y ~ x{}", " + x".repeat(60_000)), &data)
            .1
            .contains("200000 bytes")
    );
}

#[test]
fn expansions_past_the_limits_are_refused() {
    let add = |table: Table, j| table.with_column(format!("x{j}"), [1.0, 2.0]).unwrap();
    let wide = (0..141).fold(Table::new(), add);
    assert_eq!(design("x0 ~ .^2", &wide).names().len(), 1 + 140 * 141 / 2);
    assert!(refusal("x0 ~ .^3", &wide).1.contains("10000 terms"));
    assert!(
        refusal(&format!("x0 ~ .^2{}", " + .^2".repeat(500)), &wide)
            .1
            .contains("steps")
    );
    assert_eq!(design("x0 ~ (x1 + x2)^1000000000", &wide).names().len(), 4);

    let ids = Table::new()
        .with_column("id", Vec::from_iter((0..120_000).map(f64::from)))
        .unwrap();
    let (place, reason) = refusal("id ~ factor(id %% 5000):factor(id %% 300)", &ids);
    assert_eq!(place, "factor(id %% 5000)");
    assert!(reason.contains("1500000 columns"), "{reason}");
    let reason = refusal("id ~ factor(id) + factor(id %% 1000)", &ids).1;
    assert!(reason.contains("826 beside the 119999"), "{reason}");
    assert!(
        refusal("id ~ C(factor(id %% 10002), sum)", &ids)
            .1
            .contains("limit of 10000")
    );
    let too_large = try_design("id ~ C(factor(id %% 9999), sum)", &ids);
    assert!(matches!(
        too_large,
        Err(Error::TooLarge { columns: 9999, .. })
    ));
    assert!(
        refusal("id ~ ordered(id %% 96)", &ids)
            .1
            .contains("limit of 95")
    );
    let wordy = format!("id ~ factor(id %% 9999):abs(id{})", " + 1".repeat(2000));
    assert!(refusal(&wordy, &ids).1.contains("names"));
}
