//! Any text gives a family or an error, whether it is a whole file or a density, and so does its check.

#![no_main]

use cumulant::DeclaredFamily;

const FIELDS: &str = r#"name = "fuzzed"
support = "positive"
parameters = [{ name = "a", range = "positive" }, { name = "b", range = "real" }]
"#;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for text in [text, &format!("{FIELDS}log_density = '''\n{text}'''")] {
        if let Err(error) = text
            .parse()
            .and_then(|family: DeclaredFamily| family.check())
        {
            assert!(!error.to_string().is_empty());
        }
    }
});
