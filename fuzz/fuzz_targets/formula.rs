//! Any text gives a design or an error, and a fit of that design predicts alike once it is saved.

#![no_main]

use std::sync::LazyLock;

use cumulant::families::Gaussian;
use cumulant::{Glm, PredictionKind, Registry};
use cumulant_data::{Design, Error, Formula, NumericDesign, NumericFormula, SavedModel, Table};

const Y: [f64; 8] = [1.2, 0.7, 3.1, 2.2, 0.9, 4.5, 1.8, 2.6];
const X: [f64; 8] = [0.5, 1.0, 1.0, 2.0, 3.5, 4.0, 7.0, 9.25];
const Z: [f64; 8] = [-1.0, 0.0, f64::NAN, 0.0, 2.0, 1.0, 0.0, 1e6];

static TABLE: LazyLock<Table> = LazyLock::new(|| table().unwrap());
static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::builtin);

fn table() -> Result<Table, Error> {
    let text = ["a", "b", "", "1", "a", "b", "1", "a"];
    Ok(Table::new()
        .with_column("y", Y)?
        .with_column("x", X)?
        .with_column("z", Z)?
        .with_column("g", text.map(|level| (!level.is_empty()).then_some(level)))?
        .with_column("b", X.map(|x| x.fract() == 0.0))?)
}

fn apply(text: &str) -> Result<(), Error> {
    let formula: Formula = text.parse()?;
    if let Ok(numeric) = NumericFormula::new(&formula, &["y", "x", "z"]) {
        let mut rows = NumericDesign::default();
        numeric.evaluate(&[Y, X, Z], &mut rows).unwrap();
    }
    let design = Design::new(&formula, &TABLE)?;
    if design.names().len() > 2 * Y.len() {
        return Ok(());
    }
    let model = SavedModel::new(&design, &design.fit(&Glm::with_default_link(Gaussian))?)?;
    let loaded = SavedModel::from_json(&model.to_json(), &REGISTRY).unwrap();
    let [before, after] = [model, loaded].map(|model| {
        let rows = model.predict(&TABLE, PredictionKind::Link, 0.95).ok();
        format!("{rows:?}")
    });
    assert_eq!(before, after);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = apply(text) {
        assert!(!error.to_string().is_empty());
    }
});
