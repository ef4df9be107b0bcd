//! Matches a call's arguments to a function's parameters, and reads those that are literal.

use crate::formula::syntax::{Argument, Expression, Fault, Form, Prefix};
use crate::number::label;

/// The argument for each of `parameters`: by name, or else in order for the first `positional`.
/// The first parameter is required.
pub(super) fn bind<'a, const N: usize>(
    call: &Expression,
    arguments: &'a [Argument],
    parameters: [&str; N],
    positional: usize,
) -> Result<(&'a Expression, [Option<&'a Expression>; N]), Fault> {
    let usage = || format!("the arguments here are {}", parameters.join(", "));
    let mut bound = [None; N];
    let (named, unnamed): (Vec<_>, Vec<_>) = arguments.iter().partition(|a| a.name.is_some());
    for Argument { name, value } in named.into_iter().chain(unnamed) {
        let is_free = |&slot: &usize| match name {
            Some(name) => parameters[slot] == name && bound[slot].is_none(),
            None => slot < positional && bound[slot].is_none(),
        };
        let Some(slot) = (0..N).find(is_free) else {
            return Err(value.fault(format!("this argument has no place; {}", usage())));
        };
        bound[slot] = Some(value);
    }
    match bound[0] {
        Some(first) => Ok((first, bound)),
        None => Err(call.fault(format!("an argument is missing; {}", usage()))),
    }
}

pub(super) fn number(expression: &Expression) -> Option<f64> {
    match &expression.ungrouped().form {
        Form::Number(value) => Some(*value),
        Form::Prefixed(Prefix::Minus, inner) => number(inner).map(|value| -value),
        _ => None,
    }
}

/// A whole number from 1.
pub(super) fn count(expression: &Expression) -> Option<usize> {
    let value = number(expression).filter(|value| *value >= 1.0 && value.fract() == 0.0);
    value.map(|value| value as usize)
}

pub(super) fn flag(expression: &Expression) -> Option<bool> {
    match expression.form {
        Form::Logical(value, _) => Some(value),
        _ => None,
    }
}

/// The items of `c(…)`, or a single item.
pub(super) fn items(list: &Expression) -> Vec<&Expression> {
    match list.call_of("c") {
        Some(arguments) => arguments.iter().map(|argument| &argument.value).collect(),
        None => vec![list],
    }
}

pub(super) fn level(expression: &Expression) -> Result<String, Fault> {
    match (&expression.form, number(expression)) {
        (Form::Text(text), _) => Ok(text.clone()),
        (Form::Logical(..), _) => Ok(expression.to_string()),
        (_, Some(value)) => Ok(label(value)),
        _ => Err(expression.fault("expected a level in quotes, or several as c(\"a\", \"b\")")),
    }
}

/// Distinct levels, in the order given.
pub(super) fn levels(list: &Expression) -> Result<Vec<String>, Fault> {
    let (mut levels, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for item in items(list) {
        let level = level(item)?;
        if !seen.insert(level.clone()) {
            return Err(item.fault("this level is listed twice"));
        }
        levels.push(level);
    }
    Ok(levels)
}
