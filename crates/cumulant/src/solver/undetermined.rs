//! Parameters that the responses say nothing of, or drive to an end of their range.
//!
//! A zero under a hurdle has no bearing on the mean. The expected information does not show that,
//! since it counts the responses that a row might have had.

use cumulant_core::DensityError;
use cumulant_core::block::Axis;

use super::{System, ways};
use crate::Error;
use crate::algebra::{Bordered, InverseRoot, add_into, moved};
use crate::base::error::listed;
use crate::likelihood::{MAX_PARAMETERS, Scale};
use crate::passes::{Axes, Pass, RowTest, Way, Ways};

/// Leaving out some rows has freed a coefficient if it multiplies its variance by more than this.
const FREED: f64 = 1e9;

/// A parameter that has moved this far along its axis from its start has run off.
const RUN_OFF: f64 = 10.0;

/// The parameter that ran off on the way from `start` to `last`, if that is why an iteration failed.
pub(super) fn runaway(
    system: &System<'_>,
    start: &[f64],
    last: &[f64],
) -> Result<Option<Error>, Error> {
    let (likelihood, family) = (system.likelihood, &system.likelihood.family);
    if family.is_plain() && !family.has_derived_cumulants() {
        return Ok(None);
    }
    let distance = |a: usize, scale: &Scale| match system.axes.columns(a).start {
        _ if scale.is_unitless => system.reach(a, &moved(last, -1.0, start)),
        own if system.is_constant(a) => (last[own] / start[own]).ln().abs(),
        _ => 0.0,
    };
    let distances = likelihood
        .estimated()
        .skip(1)
        .map(|(a, scale)| (a, distance(a, scale)));
    let furthest = distances
        .filter(|it| it.1 > RUN_OFF)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let is_swamped = system.is_swamped(system.noise(start, &system.plain_sums(start)?));
    let a = if is_swamped {
        Some(1)
    } else {
        furthest.map(|it| it.0)
    };
    Ok(a.map(|a| Error::Undetermined {
        parameter: family.parameter_name(a),
        reason: "it runs to an end of its range with no estimate there, as when some responses are tied or fitted exactly; take it as known, or choose another family or estimator".to_owned(),
    }))
}

/// The parameter that has gone so far out that the cumulants are lost to rounding, if that is the
/// cause of `error`. It is the one whose return towards its start restores them.
pub(super) fn out_of_reach(system: &System<'_>, error: &DensityError) -> Option<Error> {
    let (theta, far) = match error {
        DensityError::Irregular { theta, .. }
        | DensityError::Inaccurate { theta, .. }
        | DensityError::Divergent { theta, .. } => (theta, 4.0),
        // Nearer in, the density itself is the likelier cause.
        DensityError::NotNormalised { theta, .. } => (theta, RUN_OFF),
        _ => return None,
    };
    let family = &system.likelihood.family;
    let mut own = system
        .likelihood
        .estimated()
        .skip(1)
        .filter(|it| it.0 < theta.len());
    let (a, position) = own.find_map(|(a, _)| {
        let axis = Axis::of(&family.parameters()[a]);
        let (position, mut nearer) = (axis.position(theta[a]), [0.5; MAX_PARAMETERS]);
        nearer[..theta.len()].copy_from_slice(theta);
        nearer[a] = axis.value(position.signum());
        (position.abs() > far && family.has_cumulants_at(nearer)).then_some((a, position))
    })?;
    let range = family.parameters()[a].range();
    let end = if position > 0.0 {
        range.upper()
    } else {
        range.lower()
    };
    Some(Error::Undetermined {
        parameter: family.parameter_name(a),
        reason: format!(
            "it runs towards {end}, and at {:.0e} the density is lost to rounding; the data \
             suit the family's limit there, so fit that family or take the parameter as known",
            theta[a]
        ),
    })
}

/// Fails if the rows at point masses leave some coefficient free.
pub(super) fn rule_out(system: &System<'_>) -> Result<(), Error> {
    let (likelihood, family) = (system.likelihood, &system.likelihood.family);
    if !family.support().has_point_masses() {
        return Ok(());
    }
    for (a, _) in likelihood.estimated() {
        let ways = ways::of(system, a);
        let Some(&(mass, _)) = ways.special.iter().find(|it| it.1 == Way::Anywhere) else {
            continue;
        };
        let names = free_coefficients(system, ways)?;
        if !names.is_empty() {
            let names = listed(&names, ", ");
            return Err(Error::Undetermined {
                parameter: family.parameter_name(a),
                reason: format!(
                    "a response of {mass} says nothing of it, and the other rows do not determine {names}; merge levels, or use fewer covariates"
                ),
            });
        }
    }
    let mut own = likelihood
        .estimated()
        .skip(1)
        .take_while(|it| it.0 < family.lineage.base_parameters);
    if let Some((a, _)) = own.next()
        && system
            .pass(None, Pass::Count(0, RowTest::OffMasses))?
            .scalars[0]
            == 0.0
    {
        return Err(Error::Undetermined {
            parameter: family.parameter_name(a),
            reason:
                "every response is censored or zero; take it as known, or add rows that are not"
                    .to_owned(),
        });
    }
    Ok(())
}

/// The names of the coefficients that are not determined by the rows that the predictor matters to.
fn free_coefficients(system: &System<'_>, ways: Ways) -> Result<Vec<String>, Error> {
    let (a, every_row) = (
        ways.predictor,
        Ways {
            special: Vec::new(),
            rest: Way::Inside,
            ..ways
        },
    );
    let gram =
        |ways| -> Result<Bordered, Error> { Ok(system.pass(None, Pass::Gain(ways, true))?.matrix) };
    let concerned = gram(ways)?;
    if InverseRoot::within(concerned.clone(), FREED).is_some() {
        return Ok(Vec::new());
    }
    system.check_covariates()?;
    let all = gram(every_row)?;
    let mut steadied = all.scaled(1e-3 / FREED);
    add_into(&mut steadied.entries, &concerned.entries);
    let variances = |matrix: Bordered| {
        let size = matrix.size();
        let spread =
            Axes(vec![system.axes.0[a].clone()]).changes(InverseRoot::new(matrix)?.spread(size));
        Some(Vec::from_iter(spread.variances()))
    };
    let (without, with) = (variances(steadied), variances(all));
    let is_free = |&k: &usize| {
        without
            .as_ref()
            .zip(with.as_ref())
            .is_none_or(|(without, with)| without[k] > 1e-2 * FREED * with[k])
    };
    let mut free = Vec::from_iter(system.axes.0[a].kept.iter().copied().filter(is_free));
    free.sort_unstable();
    Ok(free.into_iter().map(|k| (system.name)(a, k)).collect())
}
