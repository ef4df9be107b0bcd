//! Every family of the gallery passes `verify`, and finds its own start on any scale.

use std::fs;
use std::path::Path;

use cumulant::families::Weibull;
use cumulant::{AnyFamily, DeclaredFamily, Error, Family, Firth, Glm};
use rand::SeedableRng;
use rand::rngs::StdRng;

fn gallery() -> Vec<DeclaredFamily> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("families")).unwrap();
    let texts = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    let families = Vec::from_iter(texts.map(|text| text.parse().unwrap()));
    assert!(families.len() >= 8);
    families
}

#[test]
fn each_passes_its_checks() {
    for family in gallery() {
        AnyFamily::from(&family).verify().assert_ok();
    }
}

/// A change of units shifts the log-likelihood by N times its logarithm, and does nothing else.
#[test]
fn each_fits_alike_in_any_units() {
    let x = Vec::from_iter((0..300).map(|row| [1.0, f64::from(row) / 300.0]));
    for family in gallery().iter().filter(|it| !it.support().is_discrete()) {
        let plain = Glm::declared(family).unwrap();
        // Rice is smoother than Rayleigh, and the textured laws are rougher.
        let (shape, rng) = (
            if family.name() == "rice" { 3.0 } else { 1.4 },
            &mut StdRng::seed_from_u64(1),
        );
        let y = Vec::from_iter(
            x.iter()
                .map(|x| Weibull.sample([x[1].exp(), shape], rng).unwrap()),
        );
        for model in [plain.estimator(Firth), plain] {
            let expected = model.fit(&x, &y).unwrap().log_likelihood();
            for unit in [1e-6_f64, 1e6] {
                let scaled = Vec::from_iter(y.iter().map(|y| y * unit));
                let found = model
                    .fit(&x, &scaled)
                    .map(|fit| fit.log_likelihood() + 300.0 * unit.ln());
                let is_same = found
                    .as_ref()
                    .is_ok_and(|found| (found - expected).abs() < 1e-6);
                assert!(
                    is_same,
                    "{} × {unit}: {found:?}, not {expected}",
                    family.name()
                );
            }
        }
    }
}

/// Ground that is smoother than speckle has no texture, and ground that is rougher has no echo.
#[test]
fn a_parameter_that_runs_to_its_limit_is_named() {
    for (law, weibull_shape, runaway) in [("g0", 3.0, "shape"), ("rice", 1.2, "factor")] {
        let (families, rng) = (gallery(), &mut StdRng::seed_from_u64(1));
        let model = Glm::declared(families.iter().find(|it| it.name() == law).unwrap()).unwrap();
        let y = [(); 60].map(|()| Weibull.sample([1.0, weibull_shape], rng).unwrap());
        let error = model.fit(&[[1.0]; 60], &y).unwrap_err();
        assert!(
            matches!(error, Error::Undetermined { parameter, .. } if parameter == runaway),
            "{error}"
        );
        assert!(
            model.estimator(Firth).fit(&[[1.0]; 60], &y).is_ok(),
            "{law}"
        );
    }
}
