//! Families that are declared in files.

use crate::support::{AMPLITUDES, COUNTS, Folder, assert_close, assert_fits_page, each};

const EXPONENTIAL: &str = r#"# Waiting times, by their mean μ.
name = "exponential"
support = "positive"
parameters = [{ name = "mean", range = "positive" }]
log_density = "-log(mean) - y / mean"
"#;

fn folder(table: &str) -> Folder {
    let folder = Folder::with_data(table);
    folder.write("own.toml", EXPONENTIAL);
    folder
}

#[test]
fn a_file_serves_each_command_and_a_saved_model_needs_none() {
    let folder = folder(COUNTS);
    let fit = folder
        .json("fit data.csv --formula y~g --family own.toml --method firth --save model.json");
    assert_eq!(fit["family"], "exponential");
    // Firth's mean is a group's sum over N − ½.
    assert_close(&fit["coefficients"][0]["estimate"], 4.8_f64.ln());
    let anova = folder.json("anova data.csv --formula y~g --family own.toml --test lr");
    assert_close(
        &anova["terms"][0]["statistic"],
        6.0 * (64.0_f64 / 48.0).ln(),
    );
    folder.text("study data.csv --formula ~g --family own.toml --truth 1,1 --runs 20");
    assert_eq!(folder.json("verify own.toml")["ok"], true);

    folder.fails(
        "fit data.csv --formula y~g --family own.toml --save own.toml",
        2,
        &["an input"],
    );
    std::fs::remove_file(folder.path("own.toml")).unwrap();
    let predicted = folder.json("predict model.json data.csv --quantiles 0.5");
    assert_close(&predicted["rows"][5]["mean"], 14.4);
    assert_close(&predicted["rows"][5]["q0.5"], 14.4 * 2.0_f64.ln());
    folder.fails("verify own.toml", 2, &["own.toml"]);
}

#[test]
fn a_file_may_be_saved_as_windows_saves_it() {
    let folder = folder(COUNTS);
    let text = format!("\u{feff}{}", EXPONENTIAL.replace('\n', "\r\n"));
    let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let ansi = Vec::from_iter(
        EXPONENTIAL
            .chars()
            .map(|it| u8::try_from(it).unwrap_or(0xB5)),
    );
    for bytes in [text.into_bytes(), utf16, ansi] {
        folder.write("OWN.TOML.txt", bytes);
        let fit = folder.json("fit data.csv --formula y~1 --family OWN.TOML.txt");
        assert_close(&fit["coefficients"][0]["estimate"], 8.0_f64.ln());
    }
}

#[test]
fn a_wrong_file_is_named() {
    let folder = folder(COUNTS);
    let fit = "fit data.csv --formula y~g --family bad.toml";
    folder.write("bad.toml", EXPONENTIAL.replace("-log(mean) ", ""));
    folder.fails(fit, 2, &["bad.toml", "integrates to 2.4596"]);
    folder.run("verify bad.toml").code(1);
    folder.write("bad.toml", EXPONENTIAL.replace("/ mean", "/ maen"));
    folder.fails(fit, 2, &["bad.toml: line 5, column 33", "`maen`", "`mean`"]);
    folder.write(
        "bad.toml",
        EXPONENTIAL.replace("/ mean", "/ mean + log((y - 7) / (y - 7))"),
    );
    folder.fails(fit, 2, &["line 4", "not finite at the response 7"]);
    folder.write(
        "bad.toml",
        EXPONENTIAL.replace("/ mean", "/ mean + (mean > 11) / 100"),
    );
    folder.fails(fit, 2, &["bad.toml does not integrate to one"]);
}

#[test]
fn compare_ranks_any_families_of_one_kind() {
    let folder = folder(AMPLITUDES);
    let line = "compare data.csv --formula y~x --family own.toml,beta,rayleigh --family student-t --parameter df=5";
    let comparison = folder.json(line);
    let mut aics = [
        ("own.toml", ""),
        ("rayleigh", ""),
        ("student-t", "--parameter df=5"),
    ]
    .map(|(family, known)| {
        let fit = folder.json(&format!(
            "fit data.csv --formula y~x --family {family} {known}"
        ));
        fit["aic"].as_f64().unwrap()
    });
    aics.sort_by(f64::total_cmp);
    assert_eq!(
        each(&comparison["ranking"], "aic"),
        Vec::from_iter(&aics.map(serde_json::Value::from))
    );
    assert_eq!(comparison["best"], comparison["ranking"][0]["name"]);
    // Some amplitudes are above one.
    assert_eq!(comparison["models"][1]["converged"], false);
    assert_fits_page(&folder.text(line));
    folder.fails(
        "compare data.csv --formula y~x --family gamma,Gamma",
        2,
        &["gamma twice"],
    );
    folder.fails(
        "compare data.csv --formula y~x --family gamma --parameter df=5",
        2,
        &["`df`"],
    );

    folder.write("data.csv", COUNTS);
    let mixed = folder.json("compare data.csv --formula y~g --family poisson,own.toml");
    assert!(mixed["best"].is_null());
    assert_eq!(mixed["warnings"][0]["code"], "incomparable");
}
