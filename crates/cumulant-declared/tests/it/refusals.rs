//! Text that is wrong, and what is said of it.

use cumulant_declared::DeclaredFamily;

use crate::{expression, text};

#[track_caller]
fn assert_refused(text: &str, place: [usize; 2], words: &str) {
    let error = text.parse::<DeclaredFamily>().unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!([error.line(), error.column()], place.map(Some), "{error}");
}

#[test]
fn a_fault_in_the_density_is_shown_in_its_place() {
    // The density begins on line 5.
    let cases = [
        (
            "-log(mean) - y / maen",
            [5, 18],
            "no name `maen`; the nearest is `mean`",
        ),
        (
            "z = y / mean\n-lgo(mean) - z",
            [6, 2],
            "no function `lgo`; the nearest is `log`",
        ),
        (
            "besselK(y, mean)",
            [5, 1],
            "the nearest is `bessel_k_scaled`",
        ),
        ("-log(mean - y", [5, 5], "never closed"),
        ("-log(mean))", [5, 11], "expected an operator"),
        ("mean -", [5, 7], "expected a number"),
        ("2mean", [5, 1], "write a product with `*`"),
        ("pi mean", [5, 4], "write a product with `*`"),
        ("log(mean, 2)", [5, 1], "takes one argument, not 2"),
        ("pnorm(mean, log.p = 1)", [5, 19], "without names"),
        ("μ = mean # é\nμ − y", [6, 3], "minus sign"),
        ("-log(mean)\n - y / mean", [5, 1], "only the last line"),
        ("mean = 2\ny", [5, 1], "has a value already"),
        ("0 < y < mean", [5, 7], "do not chain"),
        ("ifelse(y<-1, mean, 0)", [5, 9], "`< -`"),
        ("system(\"ls\")", [5, 8], "no meaning here"),
        ("-y + 0 * mean", [3, 24], "does not use `mean`"),
    ];
    for (density, place, words) in cases {
        let text = text("positive", &["mean:positive"], density);
        assert_refused(&text, place, words);
        assert_refused(
            &format!("\u{feff}{}", text.replace('\n', "\r\n")),
            place,
            words,
        );
    }
}

#[test]
fn a_fault_in_the_fields_is_shown_in_its_place() {
    let sound = text("positive", &["mean:positive"], "-log(mean) - y / mean");
    let cases = [
        (
            "support",
            "suport",
            [2, 1],
            "no key `suport`; the nearest is `support`",
        ),
        ("name = \"test\"", "", [1, 1], "`name` is missing"),
        ("\"test\"", "\"a\\nb\"", [1, 8], "on one line"),
        ("\"test\"", "test", [1, 8], "not TOML"),
        (
            "support = \"positive\"",
            "support = { between = [1, 0] }",
            [2, 11],
            "[lower, upper]",
        ),
        (
            "support = \"positive\"",
            "support = { integers = [0.5, 9] }",
            [2, 11],
            "[lower, upper]",
        ),
        (
            "parameters",
            "point_masses = [1, 2, 3]\nparameters",
            [3, 16],
            "at most two",
        ),
        ("\"mean\"", "\"y\"", [3, 24], "`y` is taken"),
        (
            "\"positive\" }",
            "\"positiv\" }",
            [3, 40],
            "\"probability\"",
        ),
        (" }", ", start = -1 }", [3, 60], "a number in (0, inf)"),
        (" }", ", start = \"mean\" }", [3, 61], "no name `mean`"),
        (
            "'''\n-log(mean) - y / mean\n'''",
            "\"z = y\\n\\tz - men\"",
            [4, 29],
            "no name `men`",
        ),
    ];
    for (from, to, place, words) in cases {
        assert_refused(&sound.replace(from, to), place, words);
    }
    let five = text(
        "real",
        &["a:real", "b:real", "c:real", "d:real", "e:real"],
        "a",
    );
    assert_refused(&five, [3, 14], "one to four parameters");
}

#[test]
fn text_past_a_limit_is_refused() {
    let sum =
        |count: usize| String::from_iter((0..count).map(|term| format!("{term}.5 * a + "))) + "b";
    let cases = [
        (format!("{}a * b{}", "(".repeat(40), ")".repeat(40)), None),
        ("(".repeat(30_000), Some("deeper than 50")),
        ("-".repeat(30_000), Some("deeper than 50")),
        ("a^".repeat(30_000), Some("deeper than 50")),
        (sum(150), None),
        (sum(4000), Some("more than 500 operations")),
        (
            format!("#{}\na * b", " ".repeat(1 << 16)),
            Some("at most 65536 bytes"),
        ),
    ];
    for (density, refusal) in cases {
        let message = expression(&density).err().map(|error| error.to_string());
        assert_eq!(message.is_some(), refusal.is_some(), "{message:?}");
        assert!(
            message
                .zip(refusal)
                .is_none_or(|(all, part)| all.contains(part) && all.len() < 400)
        );
    }
    let nested = format!("name = {}", "[".repeat(60_000)).parse::<DeclaredFamily>();
    assert!(nested.unwrap_err().to_string().contains("not TOML"));
}
