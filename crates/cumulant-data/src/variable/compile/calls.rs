//! The functions that a formula can call, and those of them that work on each row alone.

use super::arguments::{self, bind, required};
use super::{Compiled, Typed, Walk, lists, refuse, summaries};
use crate::formula::syntax::{Expression, Fault};
use crate::shown::{Shown, listed};
use crate::variable::arithmetic::{self, Binary, Unary};
use crate::variable::levels::{Categorical, Class, Origin};
use crate::variable::node::{self, Node};

const UNARY: [(&str, Unary); 18] = [
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("log1p", f64::ln_1p),
    ("exp", f64::exp),
    ("expm1", f64::exp_m1),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("sign", arithmetic::sign),
    ("floor", f64::floor),
    ("ceiling", f64::ceil),
    ("trunc", f64::trunc),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("tanh", f64::tanh),
];

/// The functions that are neither [`UNARY`] nor those of lists.
const OTHERS: &str = "I, log, round, pmin, pmax, ifelse, is.na, as.numeric, as.integer, as.logical, \
    as.character, scale, poly, ns, bs, factor, ordered, relevel, cut, C, offset, cbind";

/// A call of a function of numbers, which serves rows and lists alike.
pub(super) enum Elementwise<'a> {
    Map(Unary, &'a Expression),
    Fold(Binary, Vec<&'a Expression>),
}

impl<'a> Elementwise<'a> {
    pub(super) fn of(call: &'a Expression, function: &str) -> Result<Option<Self>, Fault> {
        let with_option = |name, without: Unary, with: Binary| {
            let (x, [_, option]) = bind(call, ["x", name], 2)?;
            Ok(option.map_or(Self::Map(without, x), |option| {
                Self::Fold(with, vec![x, option])
            }))
        };
        let extreme = |strict: Binary, lenient: Binary| {
            let (values, skips_missing) = arguments::several(call)?;
            Ok(Self::Fold(
                if skips_missing { lenient } else { strict },
                values,
            ))
        };
        match function {
            "log" => with_option("base", f64::ln, arithmetic::logarithm).map(Some),
            "round" => with_option("digits", f64::round_ties_even, arithmetic::round).map(Some),
            "pmin" => extreme(arithmetic::least, f64::min).map(Some),
            "pmax" => extreme(arithmetic::greatest, f64::max).map(Some),
            _ => match UNARY.iter().find(|(name, _)| *name == function) {
                Some((_, unary)) => Ok(Some(Self::Map(*unary, only_argument(call)?))),
                None => Ok(None),
            },
        }
    }
}

pub(super) fn only_argument(call: &Expression) -> Result<&Expression, Fault> {
    Ok(bind(call, ["x"], 1)?.0)
}

impl Walk<'_> {
    pub(super) fn call(&mut self, call: &Expression) -> Compiled<Typed> {
        let (function, _) = call.call().unwrap_or_default();
        if let Some(elementwise) = Elementwise::of(call, function)? {
            return self.elementwise(elementwise).map(Typed::Number);
        }
        match function {
            "I" => self.typed(only_argument(call)?),
            "ifelse" => self.ifelse(call),
            "is.na" => self.is_na(only_argument(call)?).map(Typed::Logical),
            "as.numeric" | "as.double" => self.coerced(only_argument(call)?).map(Typed::Number),
            "as.integer" => Ok(Typed::Number(
                self.coerced(only_argument(call)?)?.mapped(f64::trunc),
            )),
            "as.logical" => Ok(Typed::Logical(
                self.number(only_argument(call)?)?.mapped(arithmetic::truth),
            )),
            "as.character" => self.character(only_argument(call)?).map(Typed::Factor),
            "scale" => self.scale(call).map(Typed::Number),
            "poly" => self.poly(call),
            "ns" => self.natural_spline(call),
            "bs" => self.b_spline(call),
            "factor" | "as.factor" | "ordered" | "as.ordered" => {
                self.factor(call, function).map(Typed::Factor)
            }
            "relevel" => self.relevel(call).map(Typed::Factor),
            "cut" => self.cut(call),
            "C" => self.contrasted(call).map(Typed::Factor),
            "offset" => refuse(call, "an offset is a term of its own, added with +"),
            "cbind" => refuse(call, "cbind(successes, failures) is only a whole response"),
            _ if lists::is_list_function(function) => self.single(call).map(Typed::Number),
            _ => refuse(call, unknown(function)),
        }
    }

    fn elementwise(&mut self, elementwise: Elementwise<'_>) -> Compiled<Node> {
        match elementwise {
            Elementwise::Map(function, x) => Ok(self.number(x)?.mapped(function)),
            Elementwise::Fold(function, values) => {
                let nodes = values.into_iter().map(|value| self.number(value));
                Ok(Node::Fold(function, nodes.collect::<Compiled<_>>()?))
            }
        }
    }

    /// It is text if either branch is, and logical if both are.
    fn ifelse(&mut self, call: &Expression) -> Compiled<Typed> {
        const PARAMETERS: [&str; 3] = ["test", "yes", "no"];
        let (test, [_, yes, no]) = bind(call, PARAMETERS, 3)?;
        let (yes, no) = (
            required(yes, call, &PARAMETERS)?,
            required(no, call, &PARAMETERS)?,
        );
        let test = self.number(test)?;
        let mut branch = |branch: &Expression, is_chosen: Unary| match branch.is_symbol("NA") {
            true => {
                self.gaps.push(test.clone().mapped(is_chosen));
                Ok(Typed::Logical(Node::Constant(f64::NAN)))
            }
            false => self.typed(branch),
        };
        let (first, second) = (
            branch(yes, arithmetic::truth)?,
            branch(no, arithmetic::not)?,
        );
        match (first, second) {
            (Typed::Logical(yes), Typed::Logical(no)) => {
                Ok(Typed::Logical(Node::Choice([test, yes, no].into())))
            }
            (first @ Typed::Factor(_), second) | (first, second @ Typed::Factor(_)) => {
                let branches = [text_branch(first, yes)?, text_branch(second, no)?].into();
                self.depends_on_all = Some(["ifelse of text", "numbers or comparisons"]);
                let choice = Categorical::new(Origin::Choice { test, branches }, Class::Text);
                Ok(Typed::Factor(choice.into_text()))
            }
            (first, second) => {
                let parts = [
                    test,
                    self.as_number(first, yes)?,
                    self.as_number(second, no)?,
                ];
                Ok(Typed::Number(Node::Choice(parts.into())))
            }
        }
    }

    fn is_na(&mut self, x: &Expression) -> Compiled<Node> {
        Ok(match self.typed(x)? {
            Typed::Factor(factor) => Node::HasLevel {
                factor: self.listed_only(factor, x).into(),
                levels: [].into(),
                if_missing: 1.0,
            },
            typed => self.as_number(typed, x)?.mapped(|x| x.is_nan().into()),
        })
    }

    /// R's `as.numeric`, which reads text but counts a factor's levels.
    fn coerced(&mut self, x: &Expression) -> Compiled<Node> {
        match self.typed(x)? {
            Typed::Factor(text) if text.class == Class::Text => {
                let levels = self.levels_of(&text);
                if !levels.is_empty() && levels.iter().all(|level| node::parsed(level).is_nan()) {
                    return refuse(
                        x,
                        format!(
                            "this text ({}) spells no number; for the positions of its levels, put it \
                         inside factor()",
                            listed(levels)
                        ),
                    );
                }
                Ok(Node::Parsed(text.into()))
            }
            Typed::Factor(factor) => {
                let (factor, slot) = self.plan_levels(factor, None, x);
                Ok(Node::Position { factor, slot })
            }
            typed => self.as_number(typed, x),
        }
    }
}

fn text_branch(typed: Typed, at: &Expression) -> Compiled<Categorical> {
    match typed {
        _ if at.is_symbol("NA") => Ok(Categorical::new(Origin::Constant(None), Class::Text)),
        // R would give the positions of the levels, which is seldom what was meant.
        Typed::Factor(factor) if factor.class != Class::Text => refuse(
            at,
            "a factor goes inside as.character() or as.numeric() here",
        ),
        typed => typed.into_labels(at),
    }
}

fn unknown(function: &str) -> String {
    let unary = UNARY.map(|(name, _)| name).join(", ");
    format!(
        "there is no function {}, and a column's name with parentheses goes in backticks; \
         the functions are {OTHERS}, {unary}, {}, {}",
        Shown(function),
        summaries::SUMMARIES.join(", "),
        lists::BUILDERS.join(", "),
    )
}
