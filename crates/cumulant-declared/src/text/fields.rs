//! The TOML of a family.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use cumulant_core::links::{Identity, Log, Logit};
use cumulant_core::{Interval, Parameter, Support};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{parse, token};
use crate::error::Fault;
use crate::expression::{Graph, Id, Unary};

const MAX_PARAMETERS: usize = 4;
const MAX_NAME: usize = 64;

type Value<'a> = Spanned<DeValue<'a>>;

/// What a family's text says.
pub(crate) struct Fields {
    pub(crate) name: String,
    pub(crate) support: Support,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) graph: Graph,
    pub(crate) log_density: Id,
    /// A rough first parameter for a response.
    pub(crate) start: Option<Id>,
    /// The log-density again, with the logarithm of a positive location as its input.
    pub(crate) in_log_location: Option<(Graph, Id)>,
}

impl Fields {
    pub(crate) fn read(text: &str) -> Result<Self, Fault> {
        let document = DeTable::parse(text).map_err(|error| {
            let message = format!("this is not TOML: {}", error.message());
            Fault::new(error.span().unwrap_or_default(), message)
        })?;
        let keys = [
            "name",
            "support",
            "point_masses",
            "parameters",
            "log_density",
        ];
        let table = Table::new(document.get_ref(), 0..0, &keys)?;
        let name = family_name(table.require("name")?)?;
        let mut support = support(table.require("support")?)?;
        if let Some(masses) = table.get("point_masses") {
            support = with_masses(support, masses)?;
        }

        let mut graph = Graph::default();
        let is_positive = support.lower() >= 0.0 && !support.contains(0.0);
        let mut inputs = vec![("y", graph.input(0, is_positive))];
        let (mut parameters, mut start) = (Vec::new(), None);
        let entries = parameter_tables(table.require("parameters")?)?;
        for entry in &entries {
            let name = parameter_name(entry.require("name")?, &inputs)?;
            let mut parameter = parameter(entry.require("range")?)?.with_name(name);
            match entry.get("start") {
                Some(value) if parameters.is_empty() && value.get_ref().is_str() => {
                    start = Some(expression(text, value, &inputs, &mut graph)?);
                }
                Some(value) => {
                    let number = start_within(parameter.range(), value)?;
                    start = start.or(parameters.is_empty().then(|| graph.constant(number)));
                    parameter = parameter.with_start(number);
                }
                // Many a law has a removable singularity, or a saddle, where a shape is zero.
                None if !parameters.is_empty() && parameter.range().contains(0.0) => {
                    parameter = parameter.with_start(0.1)
                }
                None => {}
            }
            let is_positive = parameter.range().lower() >= 0.0;
            inputs.push((name, graph.input(inputs.len(), is_positive)));
            parameters.push(parameter);
        }

        let density = table.require("log_density")?;
        let log_density = expression(text, density, &inputs, &mut graph)?;
        if let Some(unused) = (1..inputs.len()).find(|&it| !graph.depends_on(log_density, it)) {
            let name = inputs[unused].0;
            let message = format!("the log-density does not use `{name}`; use it, or remove it");
            return Err(Fault::new(
                entries[unused - 1].require("name")?.span(),
                message,
            ));
        }
        let in_log_location = parameters[0].range() == Interval::POSITIVE;
        let in_log_location = in_log_location.then(|| with_log_location(density, &inputs, &graph));
        Ok(Self {
            in_log_location: in_log_location.flatten(),
            name,
            support,
            parameters,
            graph,
            log_density,
            start,
        })
    }
}

/// A table whose keys are all known.
struct Table<'a> {
    entries: &'a DeTable<'a>,
    span: Range<usize>,
}

impl<'a> Table<'a> {
    fn new(entries: &'a DeTable<'a>, span: Range<usize>, keys: &[&str]) -> Result<Self, Fault> {
        let Some(key) = entries.keys().find(|key| !keys.contains(&&**key.get_ref())) else {
            return Ok(Self { entries, span });
        };
        if key.get_ref() == "log_density" {
            let message = "this belongs to the table above it; move it before the first `[…]`";
            return Err(Fault::new(key.span(), message));
        }
        Err(Fault::unknown(
            key.span(),
            "key",
            key.get_ref(),
            keys.iter().copied(),
        ))
    }

    fn get(&self, key: &str) -> Option<&'a Value<'a>> {
        self.entries.get(key)
    }

    fn require(&self, key: &str) -> Result<&'a Value<'a>, Fault> {
        let missing = || Fault::new(self.span.clone(), format_args!("`{key}` is missing"));
        self.get(key).ok_or_else(missing)
    }
}

fn expected(value: &Value<'_>, wanted: &str) -> Fault {
    Fault::new(value.span(), format_args!("expected {wanted}"))
}

fn number(value: &Value<'_>) -> Option<f64> {
    match value.get_ref() {
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
            .ok()
            .map(|it| it as f64),
        DeValue::Float(number) => number.as_str().parse().ok(),
        _ => None,
    }
}

fn numbers(value: &Value<'_>) -> Option<Vec<f64>> {
    value.get_ref().as_array()?.iter().map(number).collect()
}

/// The ends in `{ key = [lower, upper] }`.
fn ends(value: &Value<'_>, key: &str) -> Option<[f64; 2]> {
    let table = value.get_ref().as_table().filter(|it| it.len() == 1)?;
    let [lower, upper] = numbers(table.get(key)?)?.try_into().ok()?;
    (lower < upper).then_some([lower, upper])
}

fn family_name(value: &Value<'_>) -> Result<String, Fault> {
    let is_plain = |name: &&str| {
        (1..=MAX_NAME).contains(&name.chars().count()) && !name.contains(char::is_control)
    };
    let wanted = format!("a name of up to {MAX_NAME} characters on one line, such as \"gumbel\"");
    let name = value.get_ref().as_str().map(str::trim).filter(is_plain);
    (name.map(str::to_owned)).ok_or_else(|| expected(value, &wanted))
}

fn support(value: &Value<'_>) -> Result<Support, Fault> {
    let is_whole = |ends: &[f64; 2]| ends.iter().all(|end| end.trunc() == *end);
    let named = match value.get_ref().as_str() {
        Some("real") => Some(Support::real()),
        Some("positive") => Some(Support::positive()),
        Some("non-negative") => Some(Support::non_negative()),
        Some("counts") => Some(Support::counts()),
        _ => None,
    };
    let between = ends(value, "between").map(|[lower, upper]| Support::between(lower, upper));
    let integers = ends(value, "integers").filter(is_whole);
    let integers = integers.map(|[lower, upper]| Support::integers(lower, upper));
    let wanted = "\"real\", \"positive\", \"non-negative\", \"counts\", { between = [lower, upper] } \
                  or { integers = [lower, upper] }";
    (named.or(between).or(integers)).ok_or_else(|| expected(value, wanted))
}

fn with_masses(support: Support, value: &Value<'_>) -> Result<Support, Fault> {
    let is_valid = |y: &f64| y.is_finite() && (!support.is_discrete() || y.fract() == 0.0);
    let wanted = "a list of zero and at most two other values, whole if the support's are";
    let masses = numbers(value).filter(|masses| masses.iter().all(is_valid));
    let masses = masses.ok_or_else(|| expected(value, wanted))?;
    let support = match Vec::from_iter(masses.iter().filter(|&&y| y != 0.0))[..] {
        [] => support,
        [&only] => support.with_point_masses([only]),
        [&first, &second] => support.with_point_masses([first, second]),
        _ => return Err(expected(value, wanted)),
    };
    Ok(match masses.contains(&0.0) {
        true => support.with_mass_at_zero(),
        false => support,
    })
}

fn parameter_tables<'a>(value: &'a Value<'a>) -> Result<Vec<Table<'a>>, Fault> {
    let wanted =
        "a list of one to four parameters, each like { name = \"scale\", range = \"positive\" }";
    let table = |entry: &'a Value<'a>| match entry.get_ref().as_table() {
        Some(entries) => Table::new(entries, entry.span(), &["name", "range", "start"]),
        None => Err(expected(entry, wanted)),
    };
    match value.get_ref().as_array() {
        Some(list) if (1..=MAX_PARAMETERS).contains(&list.len()) => {
            list.iter().map(table).collect()
        }
        _ => Err(expected(value, wanted)),
    }
}

fn parameter_name(value: &Value<'_>, taken: &[(&str, Id)]) -> Result<&'static str, Fault> {
    let is_plain = |name: &&str| token::is_name(name) && name.chars().count() <= MAX_NAME;
    let wanted = format!("a name of up to {MAX_NAME} letters, digits and `_`, such as \"scale\"");
    let name = value.get_ref().as_str().filter(is_plain);
    let name = name.ok_or_else(|| expected(value, &wanted))?;
    if name == "pi" || taken.iter().any(|it| it.0 == name) {
        let message = format!("`{name}` is taken; choose another name");
        return Err(Fault::new(value.span(), message));
    }
    Ok(interned(name))
}

/// Parameters' names last for ever, so each distinct one is kept once.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied();
    let kept = kept.unwrap_or_else(|| name.to_owned().leak());
    names.insert(kept);
    kept
}

/// A parameter of this range, with a link that reaches all of it.
fn parameter(range: &Value<'_>) -> Result<Parameter, Fault> {
    let named = match range.get_ref().as_str() {
        Some("real") => Some(Interval::REAL),
        Some("positive") => Some(Interval::POSITIVE),
        Some("probability") => Some(Interval::UNIT),
        _ => ends(range, "between").map(|[lower, upper]| Interval::new(lower, upper)),
    };
    let wanted = "\"real\", \"positive\", \"probability\" or { between = [lower, upper] }";
    let range = named.ok_or_else(|| expected(range, wanted))?;
    let is_bounded = (range.upper() - range.lower()).is_finite();
    Ok(match range.intersection(Interval::UNIT) {
        Some(part) if part == range => Parameter::new(range, Logit),
        None if is_bounded => Parameter::new(range, Logit),
        _ if range.lower() >= 0.0 => Parameter::new(range, Log),
        _ => Parameter::new(range, Identity),
    })
}

fn start_within(range: Interval, value: &Value<'_>) -> Result<f64, Fault> {
    let wanted = format!("a number in {range}; only the first parameter's start may be a formula");
    let start = number(value).filter(|&start| range.contains(start));
    start.ok_or_else(|| expected(value, &wanted))
}

fn expression(
    text: &str,
    value: &Value<'_>,
    inputs: &[(&str, Id)],
    graph: &mut Graph,
) -> Result<Id, Fault> {
    let lines = value.get_ref().as_str();
    let lines = lines.ok_or_else(|| expected(value, "arithmetic in quotes"))?;
    parse::lines(lines, inputs, graph).map_err(|mut fault| {
        fault.span = place_in_file(text, value.span(), lines, fault.span.clone());
        fault
    })
}

/// Read this way, the density's logarithms of the location cancel as they are made.
fn with_log_location(
    density: &Value<'_>,
    inputs: &[(&str, Id)],
    plain: &Graph,
) -> Option<(Graph, Id)> {
    let (mut graph, mut inputs) = (Graph::default(), inputs.to_vec());
    for (input, (_, id)) in inputs.iter_mut().enumerate() {
        *id = graph.input(input, input != 1 && plain.is_positive(*id));
    }
    inputs[1].1 = graph.unary(Unary::Exp, inputs[1].1);
    let root = parse::lines(density.get_ref().as_str()?, &inputs, &mut graph).ok()?;
    Some((graph, root))
}

/// Where some bytes of the `decoded` string lie in the `text` that it is `quoted` in.
///
/// Escapes and carriage returns make the two differ, so the bytes are found by their rank among
/// their like.
fn place_in_file(
    text: &str,
    quoted: Range<usize>,
    decoded: &str,
    span: Range<usize>,
) -> Range<usize> {
    let raw = &text[quoted.clone()];
    let found = match &decoded[span.clone()] {
        "" => Some(raw.trim_end_matches(['"', '\'']).trim_end().len()),
        word => {
            let rank = decoded[..span.start].matches(word).count();
            raw.match_indices(word).nth(rank).map(|it| it.0)
        }
    };
    found.map_or(quoted.clone(), |at| {
        quoted.start + at..quoted.start + at + span.len()
    })
}
