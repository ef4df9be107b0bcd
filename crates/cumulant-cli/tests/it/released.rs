//! Models that releases saved, with what they predicted. `scripts/released_models.sh` wrote them.

use std::fs;
use std::path::Path;

use crate::support::Folder;

fn cells(table: &str) -> Vec<f64> {
    let rows = table.lines().skip(1);
    rows.flat_map(|row| row.split(','))
        .map(|cell| cell.parse().unwrap())
        .collect()
}

#[test]
fn every_released_model_opens_and_predicts_the_same() {
    let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/data/released");
    let folder = Folder::with_data(fs::read(released.join("data.csv")).unwrap());
    let paths = fs::read_dir(&released)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let models = Vec::from_iter(paths.filter(|path| path.extension().unwrap() == "json"));
    assert!(models.len() >= 7);
    for model in models {
        folder.write("model.json", fs::read(&model).unwrap());
        let found = folder.text("predict model.json data.csv --quantiles 0.1,0.9 --format csv");
        let expected = fs::read_to_string(model.with_extension("csv")).unwrap();
        assert_eq!(found.lines().next(), expected.lines().next(), "{model:?}");
        approx::assert_relative_eq!(
            cells(&found)[..],
            cells(&expected)[..],
            max_relative = 1e-10
        );
    }
}
