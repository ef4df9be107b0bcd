//! Factors of many levels.

use std::fmt::Write;

use crate::support::{Folder, assert_close, assert_fits_page};

const FIT: &str = "fit data.csv --formula y~site --family poisson";

/// 300 sites of two rows. Every tenth has only zeros, and the others a total of 1 to 9.
fn sites() -> Folder {
    let mut table = "y,site,id\n".to_owned();
    for site in 0..300 {
        writeln!(
            table,
            "{},s{site:03},{site}\n0,s{site:03},{site}",
            (site + 1) % 10
        )
        .unwrap();
    }
    Folder::with_data(table)
}

#[test]
fn levels_of_zeros_are_named_with_both_ways_out() {
    let folder = sites();
    folder.fails(FIT, 1, &["s009", "--method firth", "--drop-separated"]);

    let dropped = folder.json(&format!("{FIT} --drop-separated"));
    assert_eq!(dropped["n"], 540);
    assert_eq!(dropped["warnings"][0]["code"], "rows_dropped");
    assert!(
        dropped["warnings"][0]["message"]
            .to_string()
            .contains("60 rows")
    );
    assert_eq!(dropped["coefficients"][10]["name"], "sites011");
    assert_close(&dropped["coefficients"][10]["estimate"], 2.0_f64.ln());

    let firth = folder.json(&format!("{FIT} --method firth"));
    assert_close(&firth["coefficients"][9]["estimate"], (0.5_f64 / 1.5).ln());
}

#[test]
fn the_text_abridges_a_long_factor_and_csv_does_not() {
    let (folder, line) = (sites(), format!("{FIT} --method firth"));
    let text = folder.text(&line);
    assert_fits_page(&text);
    assert!(
        text.contains("and 294 more") && text.lines().count() < 20,
        "{text}"
    );
    assert_eq!(
        folder.text(&format!("{line} --format csv")).lines().count(),
        301
    );
}

#[test]
fn crossed_identifiers_are_refused() {
    let line = "fit data.csv --formula y~site*factor(id)*factor(id%%20) --family poisson";
    sites().fails(line, 2, &["past the limit", "fewer levels"]);
}
