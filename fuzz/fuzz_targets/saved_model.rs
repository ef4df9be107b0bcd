//! Any text gives a saved model or an error, and such a model predicts and is saved again.

#![no_main]

use std::sync::LazyLock;

use cumulant::{PredictionKind, Registry};
use cumulant_data::{Column, Error, SavedModel, Table};

static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::builtin);

fn open(json: &str) -> Result<(), Error> {
    let model = SavedModel::from_json(json, &REGISTRY)?;
    let saved = model.to_json();
    let again = SavedModel::from_json(&saved, &REGISTRY).unwrap();
    assert_eq!(again.to_json(), saved);

    let (mut table, texts) = (Table::new(), model.text_variables());
    for name in model.variables() {
        let column: Column = match texts.contains(&name) {
            true => [Some("a"), Some("b"), None, Some("a")].into(),
            false => [1.0, 2.0, 2.0, f64::NAN].into(),
        };
        table = table.with_column(name, column)?;
    }
    model.predict(&table, PredictionKind::Mean, 0.95)?;
    Ok(())
}

libfuzzer_sys::fuzz_target!(|json: &str| {
    if let Err(error) = open(json) {
        assert!(!error.to_string().is_empty());
    }
});
