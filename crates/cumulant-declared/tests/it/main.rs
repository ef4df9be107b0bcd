//! Declared families, from their text to their derivatives.

mod arithmetic;
mod densities;
mod fuzz;
mod refusals;

use cumulant_declared::{DeclarationError, DeclaredFamily};
use proptest::test_runner::{Config, RngSeed};

/// Each parameter is a name, a colon and a range.
fn text(support: &str, parameters: &[&str], density: &str) -> String {
    let entry = |parameter: &&str| {
        let (name, range) = parameter.split_once(':').unwrap();
        format!("{{ name = \"{name}\", range = \"{range}\" }}")
    };
    let parameters = Vec::from_iter(parameters.iter().map(entry)).join(", ");
    format!(
        "name = \"test\"\nsupport = \"{support}\"\nparameters = [{parameters}]\n\
         log_density = '''\n{density}\n'''\n"
    )
}

/// Any expression in `y`, `a` and `b`.
fn expression(density: &str) -> Result<DeclaredFamily, DeclarationError> {
    text("real", &["a:real", "b:real"], density).parse()
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
