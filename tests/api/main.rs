//! Shows any change to the public API. `UPDATE_API=1 cargo test -p cumulant-tests` accepts one.

mod listing;
mod threads;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const LIBRARIES: [&str; 7] = [
    "cumulant",
    "cumulant-core",
    "cumulant-data",
    "cumulant-declared",
    "cumulant-families",
    "cumulant-raster",
    "cumulant-report",
];

#[test]
fn the_public_api_is_that_of_the_snapshots() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut changes = Vec::new();
    for library in LIBRARIES {
        let found = listing::of_crate(&here.join(format!("../crates/{library}/src")));
        let path = here.join(format!("api/snapshots/{library}.txt"));
        if std::env::var_os("UPDATE_API").is_some() {
            fs::write(&path, Vec::from_iter(found.clone()).join("\n") + "\n").unwrap();
        }
        let snapshot = fs::read_to_string(path).unwrap();
        let kept: BTreeSet<String> = snapshot.lines().map(str::to_owned).collect();
        for (sign, one, other) in [('-', &kept, &found), ('+', &found, &kept)] {
            let lines = one.difference(other);
            changes.extend(lines.map(|line| format!("{sign} {library}: {line}")));
        }
    }
    assert!(
        changes.is_empty(),
        "a line that is gone may break a release's users:\n{}",
        changes.join("\n")
    );
}
