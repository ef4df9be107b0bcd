//! What R's fixture cannot show of the functions: identities, gaps, and words that name columns.

use cumulant::PredictionKind;
use cumulant_data::{Error, NumericDesign, NumericFormula, Table};

use super::support::*;

/// The columns `x` and, rising by one from zero, `y`.
fn with_x(x: &[f64]) -> Table {
    let y = Vec::from_iter((0..x.len()).map(|row| row as f64));
    let table = Table::new().with_column("x", x.to_vec()).unwrap();
    table.with_column("y", y).unwrap()
}

fn predicted(text: &str, fitted: &[f64], new: &[f64]) -> Result<Vec<f64>, Error> {
    let rows =
        least_squares(text, &with_x(fitted)).predict(&with_x(new), PredictionKind::Mean, 0.95)?;
    Ok(rows.iter().map(|row| row.estimate).collect())
}

#[test]
fn a_value_outside_the_breaks_is_dropped_with_a_warning_and_not_predicted() {
    let (text, x) = ("y ~ cut(x, c(0, 2, 4))", [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(
        design(text, &with_x(&x)).warnings()[0].to_string(),
        "dropped 1 row with a missing value in `cut(x, c(0, 2, 4))`: row 0 (counting from 0)"
    );
    let found = predicted(text, &x, &[0.5, 4.5, 4.0]).unwrap();
    assert_close(&found, &[1.5, f64::NAN, 3.5], 1e-12, text);
}

#[test]
fn a_gap_does_not_excuse_a_failed_transform() {
    for text in [
        "y ~ cut(log(x), c(0, 1, 2))",
        "y ~ ifelse(x < 9, sqrt(x), NA)",
    ] {
        let error = try_design(text, &with_x(&[2.0, -1.0, 5.0, 10.0])).unwrap_err();
        assert!(matches!(error, Error::NotFinite { place, .. } if place.row == 1));
    }
}

#[test]
fn equal_intervals_are_those_of_the_fit() {
    let found = predicted("y ~ cut(x, 2)", &[0.0, 1.0, 9.0, 10.0], &[4.0, 4.5]);
    assert_close(&found.unwrap(), &[0.5, 0.5], 1e-12, "both are below 5");
}

#[test]
fn a_level_without_a_label_or_a_position_is_named() {
    let x = [1.0, 2.0, 1.0, 2.0];
    for text in ["y ~ factor(x, labels = 2:3)", "y ~ as.numeric(factor(x))"] {
        let error = predicted(text, &x, &[2.0, 3.0]).unwrap_err();
        assert!(
            matches!(error, Error::UnseenLevel { level, place, .. } if level == "3" && place.row == 1)
        );
    }
    let unlisted = try_design("y ~ factor(x, 0:1, c('a', '2'))", &with_x(&x));
    assert!(matches!(unlisted, Err(Error::UnseenLevel { level, .. }) if level == "2"));
}

#[test]
fn a_value_at_the_mean_is_not_above_it() {
    let built = design("y ~ 0 + as.numeric(x > mean(x))", &with_x(&[0.1, 0.2, 0.3]));
    assert_eq!(entries(&built), [0.0, 0.0, 1.0]);
}

#[test]
fn the_highest_polynomial_contrast_is_the_highest_difference() {
    let levels = Vec::from_iter((0..95).map(f64::from));
    let mut expected = vec![1.0];
    for k in 0..94 {
        expected.push(-expected[k] * (94 - k) as f64 / (k + 1) as f64);
    }
    let length = expected
        .iter()
        .map(|value| value * value)
        .sum::<f64>()
        .sqrt();
    let expected = Vec::from_iter(expected.iter().map(|value| value / length));
    let built = design("y ~ ordered(x)", &with_x(&levels));
    assert_close(
        built.column(94).unwrap(),
        &expected,
        1e-12,
        "binomial coefficients",
    );
}

#[test]
fn contrasts_stay_when_a_level_is_dropped() {
    let built = design("y ~ C(factor(x, 0:3), sum)", &with_x(&[1.0, 2.0, 3.0]));
    assert_eq!(entries(&built)[3..], [1.0, 0.0, -1.0, 0.0, 1.0, -1.0]);
}

#[test]
fn knots_that_fall_on_a_boundary_move_inside() {
    // The quartiles are 0, 4 and 8.
    let data = with_x(&[0.0, 0.0, 0.0, 1.0, 4.0, 6.0, 8.0, 8.0, 8.0]);
    assert_eq!(
        entries(&design("y ~ ns(x, df = 4)", &data)),
        entries(&design("y ~ ns(x, knots = c(0.5, 4, 7.5))", &data))
    );
}

#[test]
fn words_of_r_still_name_columns() {
    let mut data = with_x(&[1.0, 2.0]);
    for (name, values) in [("T", [-3.0, 4.0]), ("Inf", [5.0, 6.0]), ("Na", [7.0, 8.0])] {
        data = data.with_column(name, values).unwrap();
    }
    let text = "y ~ 0 + pmax(0, T) + abs(Inf) + pmin(9, `Inf`) + pmin(x, Inf) + scale(center = F, scale = F, NA)";
    assert_eq!(
        entries(&design(text, &data)),
        [0.0, 4.0, 5.0, 6.0, 5.0, 6.0, 1.0, 2.0, 7.0, 8.0]
    );
    let parsed = formula("y ~ C(cut(x, c(-Inf, 0, Inf), right = F), sum) + ifelse(z, w, NA)");
    assert_eq!(parsed.variables().unwrap(), ["y", "x", "z", "w"]);
}

#[test]
fn a_constant_column_under_a_dot_is_named() {
    let data = with_x(&[1.0, 2.0])
        .with_column("state", ["ok", "ok"])
        .unwrap();
    let message = try_design("y ~ .", &data).unwrap_err().to_string();
    assert!(
        message.starts_with("`state` is `ok` in every row"),
        "{message}"
    );
}

#[test]
fn a_piece_of_the_rows_has_the_columns_of_the_whole() {
    let x = [0.3, 2.9, 1.4, 3.7, 1.1, 0.6, 2.0, 5.8];
    let y = Vec::from_iter((0..8).map(f64::from));
    for text in [
        "y ~ ns(x, knots = 1:2, Boundary.knots = c(0, 4))",
        "y ~ bs(x, degree = 2, Boundary.knots = c(0, 4)) + (x > 2)",
        "y ~ C(cut(x, c(0, 1, 2, Inf)), sum) + ifelse(x > 1, pmin(x, 3), 0)",
    ] {
        let compiled = NumericFormula::new(&formula(text), &["x", "y"]).unwrap();
        let (model, mut rows) = (least_squares(text, &with_x(&x)), NumericDesign::default());
        assert_eq!(compiled.names(), model.names());
        compiled.evaluate(&[&x[5..], &y[5..]], &mut rows).unwrap();
        let piece = model
            .predictor()
            .predict(rows.data(), PredictionKind::Mean, 0.95);
        let piece = Vec::from_iter(piece.unwrap().iter().map(|row| row.estimate));
        assert_close(&piece, &predicted(text, &x, &x).unwrap()[5..], 1e-12, text);
    }
}

#[cfg(feature = "read")]
#[test]
fn a_formula_can_say_that_numbers_and_words_are_levels() {
    let read = |text: &str| {
        cumulant_data::ReadOptions::new()
            .read(text.as_bytes())
            .unwrap()
    };
    let data = read("y,rooms,floor\n1,1,10\n2,2,9\n4,3+,10\n3,1,9\n6,2,10\n");
    assert_eq!(
        design("y ~ factor(rooms) + factor(floor) + (rooms == '3+')", &data).names()[1..],
        [
            "factor(rooms)2",
            "factor(rooms)3+",
            "factor(floor)10",
            "rooms == \"3+\"TRUE"
        ]
    );
    let rows =
        least_squares("y ~ ordered(rooms)", &data).predict(&data, PredictionKind::Mean, 0.95);
    let means = Vec::from_iter(rows.unwrap().iter().map(|row| row.estimate));
    assert_close(&means, &[2.0, 4.0, 4.0, 2.0, 4.0], 1e-12, "means by level");
    for text in [
        "y ~ rooms",
        "y ~ factor(rooms > 1)",
        "y ~ factor(rooms) + log(rooms)",
    ] {
        assert!(
            matches!(try_design(text, &data), Err(Error::Table(_))),
            "{text}"
        );
    }
}

#[test]
fn a_word_after_many_sorted_codes_is_still_a_level() {
    let rows = (0..800).map(|row| format!("{},{}\n", row % 7, ["0", "1", "2", "3+"][row / 200]));
    let file = format!("y,kids\n{}", rows.collect::<String>());
    let table = cumulant_data::ReadOptions::new()
        .read(file.as_bytes())
        .unwrap();
    assert_eq!(
        design("y ~ factor(kids)", &table).names()[3],
        "factor(kids)3+"
    );
    assert!(try_design("y ~ kids", &table).is_err());
}

#[test]
fn statsmodels_spellings_are_rs() {
    let full = table("full");
    for (theirs, ours) in [
        (
            "np.log(x) + np.maximum(z, 0) + I(x**2)",
            "log(x) + pmax(z, 0) + I(x^2)",
        ),
        ("C(dose) + Q('wind (m/s)')", "factor(dose) + `wind (m/s)`"),
        (
            "C(b, Treatment(reference = 'r')) + C(s, Sum)",
            "relevel(b, 'r') + C(factor(s), sum)",
        ),
    ] {
        let [theirs, ours] = [theirs, ours].map(|it| design(&format!("y ~ {it}"), &full));
        assert_eq!(entries(&theirs), entries(&ours));
    }
    // NumPy's variance has another divisor.
    assert!(try_design("y ~ I(x / np.var(x))", &full).is_err());
}
