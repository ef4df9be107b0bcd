//! Rows, weights and names.

use cumulant::families::Gamma;
use cumulant::links::Log;
use cumulant::{Covariance, Data, Glm, Support, TestKind};
use cumulant_data::{DesignBuilder, DesignWarning, Error, NumericDesign, NumericFormula, Table};

use super::support::*;

const NAN: f64 = f64::NAN;

fn numeric<const N: usize>(columns: &[(&str, [f64; N])]) -> Table {
    let add = |table: Table, (name, values): &(&str, [f64; N])| {
        table.with_column(*name, *values).unwrap()
    };
    columns.iter().fold(Table::new(), add)
}

#[test]
fn variables_are_those_to_read() {
    let parsed = formula("cbind(s, n - s) ~ poly(x, 2, raw = T) * T + offset(log(n)) - `a b`");
    assert_eq!(parsed.variables().unwrap(), ["s", "n", "x", "T", "a b"]);
    assert_eq!(parsed.response_variables(), ["s", "n"]);
    assert_eq!(formula("y ~ . - x").variables(), None);
    assert!(!formula("~ z").has_response());

    let builder = DesignBuilder::new(formula("y ~ x"))
        .dispersion(formula("~ z + x"))
        .weights("w");
    assert_eq!(builder.variables().unwrap(), ["y", "x", "z", "w"]);
    assert_eq!(builder.dispersion(formula("~ .")).variables(), None);
}

#[test]
fn names_match_in_another_case_but_pi_does_not() {
    let data = numeric(&[
        ("Y", [1.0, 2.0]),
        ("Height", [3.0, 5.0]),
        ("PI", [7.0, 8.0]),
    ]);
    assert_eq!(
        design("y ~ . - height", &data).names(),
        ["(Intercept)", "PI"]
    );
    assert_eq!(
        entries(&design("y ~ 0 + I(pi + 0 * height)", &data)),
        [std::f64::consts::PI; 2]
    );
    let data = data.with_column("pi", [0.5, 0.25]).unwrap();
    assert_eq!(
        entries(&design("y ~ 0 + I(pi + 0 * height)", &data)),
        [0.5, 0.25]
    );
}

#[test]
fn only_columns_in_use_drop_rows() {
    let data = numeric(&[
        ("y", [1.0, NAN, 3.0, 4.0, 5.0, 6.0]),
        ("x", [1.0, -2.0, 3.0, 4.0, 5.0, 7.0]),
        ("z", [1.0, 2.0, NAN, 4.0, 5.0, 6.0]),
        ("w", [1.0, 1.0, 1.0, NAN, 1.0, 1.0]),
        ("notes", [NAN; 6]),
    ]);
    assert_eq!(design("y ~ . - notes - z - w", &data).rows(), 5);
    let builder = DesignBuilder::new(formula("y ~ log(x)"))
        .dispersion(formula("~ z"))
        .weights("w");
    let built = builder.build(&data).unwrap();
    assert_eq!(built.response(), [1.0, 5.0, 6.0]);
    assert_eq!(built.warnings()[0].code(), "rows_dropped");
    assert_eq!(
        built.warnings()[0].to_string(),
        "dropped 3 rows with a missing value in `y`, `z`, `w`; the first is row 1 (counting from 0)"
    );
    let error = try_design("y ~ notes", &data).unwrap_err();
    assert!(matches!(&error, Error::NoRows { reason, .. } if reason.contains("`notes`")));
}

#[test]
fn a_value_that_is_not_finite_names_its_row() {
    let data = numeric(&[("y", [NAN, 1.0, 2.0, 3.0]), ("x", [-5.0, 2.0, 0.0, 1e200])]);
    for (text, name, row) in [
        ("y ~ log(x)", "log(x)", 2),
        ("y ~ I(sqrt(x - 1) > 0)", "I(sqrt(x - 1) > 0)", 2),
        ("y ~ poly(1/x, 1)", "poly(1/x, 1)", 2),
        ("y ~ offset(x^2)", "offset(x^2)", 3),
        ("log(y - 1) ~ x", "log(y - 1)", 1),
        ("y ~ 0 + x:abs(x)", "x:abs(x)", 3),
        (
            "y ~ 0 + poly(x, 2, raw = TRUE)",
            "poly(x, 2, raw = TRUE)2",
            3,
        ),
    ] {
        let fitted = try_design(text, &data).and_then(|d| d.fit(&family("gaussian")).map(drop));
        let Err(Error::NotFinite {
            variable, place, ..
        }) = fitted
        else {
            panic!("{text}: {fitted:?}");
        };
        assert_eq!((variable.as_str(), place.row), (name, row));
    }
}

#[test]
fn invalid_responses_are_refused_or_dropped_with_their_levels() {
    let data = numeric(&[
        ("y", [NAN, 2.0, 0.0, 4.0, -1.0]),
        ("g", [2.0, 2.0, 1.0, 3.0, 3.0]),
    ]);
    let refused = design("y ~ 1", &data).fit(&family("rayleigh")).map(drop);
    assert!(matches!(refused, Err(Error::OutsideSupport { place, .. }) if place.row == 2));

    for (text, support) in [
        ("y ~ factor(g)", Support::positive()),
        ("log(y) ~ factor(g)", Support::real()),
    ] {
        let built = DesignBuilder::new(formula(text))
            .drop_invalid(support)
            .build(&data)
            .unwrap();
        assert_eq!(built.names(), ["(Intercept)", "factor(g)3"]);
        assert!(matches!(
            built.warnings(),
            [DesignWarning::MissingValues { rows: 1, .. }, DesignWarning::InvalidResponses { rows: 2, first, .. }]
                if first.row == 2
        ));
    }
}

#[cfg(feature = "read")]
#[test]
fn errors_name_the_line_of_the_file() {
    let file = "# Wind\ny,x\nNA,1\n\n2,2\n0,3\n4,4\n";
    let data = cumulant_data::ReadOptions::new()
        .read(file.as_bytes())
        .unwrap();
    let error = design("y ~ x", &data).fit(&family("rayleigh")).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("line 6: the response `y` is 0"),
        "{error}"
    );
}

#[test]
fn trials_and_weights_multiply() {
    let data = numeric(&[
        ("s", [1.0, 3.0, 0.0]),
        ("f", [4.0, 1.0, 0.0]),
        ("w", [2.0, 1.0, 5.0]),
    ]);
    let builder = DesignBuilder::new(formula("cbind(s, f) ~ 1"));
    for builder in [builder.clone().weights("w"), builder.frequencies("w")] {
        let built = builder.build(&data).unwrap();
        let fit = built.fit(&family("binomial")).unwrap();
        assert_close(
            fit.coefficients(),
            &[(5.0_f64 / 9.0).ln()],
            1e-9,
            "log odds",
        );
        assert_close(
            fit.std_errors(),
            &[(1.0_f64 / 5.0 + 1.0 / 9.0).sqrt()],
            1e-9,
            "its error",
        );
    }
}

#[test]
fn bad_counts_and_weights_name_their_row() {
    let data = numeric(&[
        ("s", [1.0, 3.0]),
        ("n", [4.0, 2.0]),
        ("w", [1.0, -1.0]),
        ("h", [1.0, 0.5]),
    ]);
    let plain = DesignBuilder::new(formula("s ~ 1"));
    for (builder, name) in [
        (DesignBuilder::new(formula("cbind(s, n - s) ~ 1")), "n - s"),
        (plain.clone().weights("w"), "w"),
        (plain.frequencies("h"), "h"),
    ] {
        let error = builder.build(&data).unwrap_err();
        assert!(
            matches!(error, Error::InvalidWeight { variable, place, .. } if variable == name && place.row == 1)
        );
    }
    let text = DesignBuilder::new(formula("y ~ 1"))
        .weights("a")
        .build(&table("full"));
    assert!(matches!(text, Err(Error::WrongType { .. })));
}

#[test]
fn successes_and_failures_need_a_family_of_proportions() {
    let data = table("full");
    assert_eq!(design("a ~ x", &data).response_levels(), Some(["hi", "lo"]));
    for text in ["a ~ x", "cbind(s, f) ~ x"] {
        let error = design(text, &data).fit(&family("gaussian")).unwrap_err();
        assert!(
            error.to_string().contains("successes and failures"),
            "{error}"
        );
    }
}

#[test]
fn a_dispersion_formula_and_clusters_reach_the_fit() {
    let (y, z) = (
        [1.2, 0.7, 3.1, 2.2, 0.9, 4.5, 1.8],
        [0.1, 0.5, 0.9, 0.3, 0.2, 0.8, 0.6],
    );
    let data = numeric(&[
        ("y", y),
        ("z", z),
        ("g", [7.0, -0.0, 0.0, 7.0, 2.5, 2.5, 0.0]),
    ]);
    let builder = DesignBuilder::new(formula("y ~ 1")).clusters("g");
    let built = builder
        .clone()
        .dispersion(formula("~ . - g + offset(z/2)"))
        .build(&data)
        .unwrap();
    assert_eq!(built.clusters().unwrap(), [2, 0, 0, 2, 1, 1, 0]);

    let (model, covariates, offset) = (
        Glm::new(Gamma, Log),
        z.map(|z| [1.0, z]),
        z.map(|z| z / 2.0),
    );
    let by_hand = Data::new(&[[1.0]; 7], &y)
        .dispersion_covariates(&covariates)
        .dispersion_offset(&offset);
    let (fit, expected) = (built.fit(&model).unwrap(), model.fit_data(by_hand).unwrap());
    assert_close(
        fit.dispersion_coefficients(),
        expected.dispersion_coefficients(),
        1e-9,
        "dispersion",
    );
    assert!(
        fit.with_covariance(Covariance::Clustered(built.clusters().unwrap()))
            .is_ok()
    );
    assert!(builder.dispersion(formula("y ~ z")).build(&data).is_err());
}

#[test]
fn anova_can_drop_the_only_term_and_refuses_another_fit() {
    let data = numeric(&[("y", [3.0, 5.0]), ("x", [1.0, 1.0])]);
    let (built, other) = (design("y ~ 0 + x", &data), design("y ~ 1", &data));
    let fit = built.fit(&family("poisson")).unwrap();
    let tests = built.anova(&fit, TestKind::LikelihoodRatio).unwrap();
    assert_close(
        &[tests[0].1.as_ref().unwrap().statistic],
        &[2.0 * (8.0 * 4.0_f64.ln() - 6.0)],
        1e-9,
        "means 4 and 1",
    );
    assert!(other.anova(&fit, TestKind::Wald).is_err());
}

#[test]
fn a_numeric_formula_fits_as_a_design_does() {
    let bands = [
        [0.3, 0.9, 0.4, 1.7, 1.1, 0.6, 2.0, 0.8],
        [0.2, 0.7, 0.1, 0.9, 0.4, 0.6, 0.8, 0.3],
    ];
    let data = numeric(&[("vv", bands[0]), ("vh", bands[1])]);
    let mut rows = NumericDesign::default();
    for text in [
        "sqrt(vv) ~ log(vh) * I(vh > 0.5) + offset(vh)",
        "vv ~ .",
        "VV ~ 0 + poly(vh, 2, raw = TRUE) + scale(exp(vh), 1, 2)",
    ] {
        let (compiled, built) = (
            NumericFormula::new(&formula(text), &["vv", "vh"]).unwrap(),
            design(text, &data),
        );
        assert_eq!(compiled.names(), built.names());
        compiled
            .evaluate(&[[1.0; 20], [NAN; 20]], &mut rows)
            .unwrap();
        compiled.evaluate(&bands, &mut rows).unwrap();
        let model = family("gaussian");
        assert_eq!(
            model.fit_data(rows.data()).unwrap().coefficients(),
            built.fit(&model).unwrap().coefficients()
        );
        assert!(compiled.evaluate(&bands[..1], &mut rows).is_err());
        assert!(
            compiled
                .evaluate(&[&bands[0][..], &bands[1][1..]], &mut rows)
                .is_err()
        );
    }
}

#[test]
fn a_numeric_formula_leaves_gaps_and_refuses_what_needs_all_rows() {
    let compile = |text| NumericFormula::new(&formula(text), &["vv", "vh"]);
    let mut rows = NumericDesign::default();
    compile("vv ~ I(vh > 1)")
        .unwrap()
        .evaluate(&[[1.0; 3], [0.0, NAN, 2.0]], &mut rows)
        .unwrap();
    let error = family("poisson").fit_data(rows.data()).unwrap_err();
    assert!(matches!(error, cumulant::Error::NotFinite { row: 1, .. }));

    for (text, words) in [
        ("vv ~ poly(vh, 2)", "raw = TRUE"),
        ("vv ~ I(2 * scale(vh))", "scale needs all"),
        ("scale(vv) ~ 1", "scale needs all"),
        ("vv ~ factor(vh)", "factor needs all"),
        ("vv ~ I(vh - mean(vh))", "mean needs all"),
        ("vv ~ scale(vh, median(vh), 1)", "median needs all"),
        ("vv ~ cut(vh, 3)", "cut needs all"),
        ("vv ~ cut(vh, quantile(vh))", "quantile needs all"),
        ("vv ~ cut(vh, 0:1)", "two levels"),
        ("vv ~ ns(vh, knots = 1)", "spline needs all"),
        ("vv ~ bs(vh, 5, Boundary.knots = 0:1)", "spline needs all"),
        ("vv ~ ifelse(vh > 1, 'a', vh)", "text needs all"),
        ("cut(vv, 0:2) ~ 1", "one number"),
        ("cbind(vv, vh) ~ 1", "one number"),
        ("vv ~ hh", "no column `hh`"),
    ] {
        let message = compile(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn separation_names_the_levels_and_cells_that_cause_it() {
    let groups = |text: &str, y: [f64; 8]| {
        let table = numeric(&[("y", y), ("x", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0])])
            .with_column("a", ["p", "p", "p", "p", "q", "q", "q", "q"])
            .and_then(|table| table.with_column("b", ["u", "u", "v", "v", "u", "u", "v", "v"]));
        match design(text, &table.unwrap()).fit(&family("binomial")) {
            Err(Error::Model(cumulant::Error::Separation { groups, .. })) => groups,
            other => panic!("{other:?}"),
        }
    };
    // The reference cell has no coefficient of its own to name.
    let one_cell = [0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0];
    assert_eq!(groups("y ~ a * b", one_cell), ["a = `p` and b = `u`"]);
    let one_level = [0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    assert_eq!(groups("y ~ a * b", one_level), ["a = `q`"]);
    let by_x = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    assert_eq!(groups("y ~ b + x", by_x), [""; 0]);
}
