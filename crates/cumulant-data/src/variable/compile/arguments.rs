//! Matches a call's arguments to a function's parameters.

use crate::formula::syntax::{Argument, Expression, Fault, Form};

/// The argument for each of a function's parameters, if it has one.
type Bound<'a, const N: usize> = [Option<&'a Expression>; N];

/// As [`bind_optional`], with the first argument required and also given apart.
pub(super) fn bind<'a, const N: usize>(
    call: &'a Expression,
    parameters: [&str; N],
    positional: usize,
) -> Result<(&'a Expression, Bound<'a, N>), Fault> {
    let bound = bind_optional(call, parameters, positional)?;
    Ok((required(bound[0], call, &parameters)?, bound))
}

/// The argument for each of `parameters`: by its name or the start of that, or else in order for
/// the first `positional`. One that is `NULL` counts as absent.
pub(super) fn bind_optional<'a, const N: usize>(
    call: &'a Expression,
    parameters: [&str; N],
    positional: usize,
) -> Result<Bound<'a, N>, Fault> {
    let mut bound = [None; N];
    let (named, unnamed): (Vec<_>, Vec<_>) = of(call).iter().partition(|a| a.name.is_some());
    for Argument { name, value } in named.into_iter().chain(unnamed) {
        let slot = match name {
            Some(name) => slot_of(name, &parameters),
            None => (0..positional).find(|&slot| bound[slot].is_none()),
        };
        match slot {
            Some(slot) if bound[slot].is_none() => bound[slot] = Some(value),
            _ => {
                return Err(value.fault(format!(
                    "this argument has no place; {}",
                    usage(&parameters)
                )));
            }
        }
    }
    Ok(bound.map(|value| value.filter(|value| !value.is_symbol("NULL"))))
}

pub(super) fn required<'a>(
    argument: Option<&'a Expression>,
    call: &Expression,
    parameters: &[&str],
) -> Result<&'a Expression, Fault> {
    argument.ok_or_else(|| call.fault(format!("an argument is missing; {}", usage(parameters))))
}

/// The one or more values of a call such as `pmin(a, b, na.rm = TRUE)`, and its `na.rm`.
pub(super) fn several(call: &Expression) -> Result<(Vec<&Expression>, bool), Fault> {
    let (mut values, mut skips_missing) = (Vec::new(), false);
    for Argument { name, value } in of(call) {
        match name.as_deref() {
            Some("na.rm") => skips_missing = flag(Some(value), false)?,
            _ => values.push(value),
        }
    }
    required(
        values.first().copied(),
        call,
        &["one or more values", "na.rm"],
    )?;
    Ok((values, skips_missing))
}

pub(super) fn flag(argument: Option<&Expression>, default: bool) -> Result<bool, Fault> {
    argument.map_or(Ok(default), |given| match given.ungrouped().form {
        Form::Logical(value, _) => Ok(value),
        _ => Err(given.fault("expected TRUE or FALSE")),
    })
}

pub(super) fn of(call: &Expression) -> &[Argument] {
    call.call().map_or(&[], |(_, arguments)| arguments)
}

fn usage(parameters: &[&str]) -> String {
    format!("the arguments here are {}", parameters.join(", "))
}

fn slot_of(name: &str, parameters: &[&str]) -> Option<usize> {
    let exact = parameters.iter().position(|parameter| *parameter == name);
    let mut begun = (0..parameters.len()).filter(|&slot| parameters[slot].starts_with(name));
    exact.or(begun.next().filter(|_| begun.next().is_none()))
}
