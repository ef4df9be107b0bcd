//! Comparisons of numbers, text and levels.

use std::collections::BTreeSet;

use super::{Compiled, Typed, Walk, refuse};
use crate::formula::syntax::{Expression, Form, Operator};
use crate::number::label;
use crate::variable::arithmetic::not;
use crate::variable::categories::distinct;
use crate::variable::levels::{Categorical, Class, Origin, Step};
use crate::variable::node::Node;

const NOT_TEXT: &str = "this is not text, so compare it without quotes";

impl Walk<'_> {
    pub(super) fn comparison(
        &mut self,
        whole: &Expression,
        operator: Operator,
        sides: [&Expression; 2],
    ) -> Compiled<Node> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        // A bare number names a level, but text has no order among numbers.
        let takes_number = |factor: &Categorical| {
            constant(factor).is_none() && (is_equality || factor.class == Class::Ordered)
        };
        let level = |value| Categorical::new(Origin::Constant(Some(label(value))), Class::Text);
        let mut side = |side| match is_equality && sides.into_iter().any(is_text) {
            true => self.categorical(side),
            false => self.typed(side),
        };
        let factors = match [side(sides[0])?, side(sides[1])?] {
            [Typed::Factor(left), Typed::Factor(right)] => [left, right],
            [Typed::Factor(left), Typed::Number(Node::Constant(value))] if takes_number(&left) => {
                [left, level(value)]
            }
            [Typed::Number(Node::Constant(value)), Typed::Factor(right)]
                if takes_number(&right) =>
            {
                [level(value), right]
            }
            [Typed::Factor(text), _] if constant(&text).is_some() => {
                return refuse(sides[1], NOT_TEXT);
            }
            [_, Typed::Factor(text)] if constant(&text).is_some() => {
                return refuse(sides[0], NOT_TEXT);
            }
            [left, right] => {
                let left = self.as_number(left, sides[0])?;
                return Ok(left.joined(operator, self.as_number(right, sides[1])?));
            }
        };
        match is_equality {
            true => Ok(equality(operator, factors)),
            false => self.order(whole, operator, factors),
        }
    }

    /// Text is in the order in which it is sorted, and an ordered factor in that of its levels.
    fn order(
        &mut self,
        whole: &Expression,
        operator: Operator,
        sides: [Categorical; 2],
    ) -> Compiled<Node> {
        if sides.iter().any(|side| side.class == Class::Factor) {
            return refuse(
                whole,
                "a factor's levels have no order; make it with ordered()",
            );
        }
        let Some(ordered) = sides.iter().find(|side| side.class == Class::Ordered) else {
            return Ok(Node::Collated(operator, sides.into()));
        };
        let (mut ordered, named) = (ordered.clone(), sides.iter().filter_map(constant));
        ordered
            .steps
            .extend(named.map(|level| Step::Having(level.to_owned())));
        let (_, slot) = self.plan_levels(ordered, None, whole);
        let [left, right] = sides.map(|side| Node::Position {
            factor: side.into(),
            slot,
        });
        Ok(left.joined(operator, right))
    }

    /// R's `%in%`.
    pub(super) fn among(&mut self, subject: &Expression, set: &Expression) -> Compiled<Node> {
        let typed = match is_text(set) {
            true => self.categorical(subject)?,
            false => self.typed(subject)?,
        };
        match typed {
            Typed::Factor(factor) => {
                let distinct = BTreeSet::from_iter(self.labels(set)?);
                Ok(Node::HasLevel {
                    factor: factor.into(),
                    levels: distinct.into_iter().collect(),
                    if_missing: 0.0,
                })
            }
            _ if is_text(set) => refuse(subject, NOT_TEXT),
            typed => {
                let subject = self.as_number(typed, subject)?;
                Ok(Node::Among(
                    subject.into(),
                    distinct(&self.constants(set)?).into(),
                ))
            }
        }
    }
}

/// Whether it is text in quotes, or a list with some.
fn is_text(expression: &Expression) -> bool {
    let mut items = expression.call_of("c").into_iter().flatten();
    matches!(expression.form, Form::Text(_)) || items.any(|item| is_text(&item.value))
}

fn constant(factor: &Categorical) -> Option<&str> {
    match &factor.origin {
        Origin::Constant(text) => text.as_deref(),
        _ => None,
    }
}

fn equality(operator: Operator, [left, right]: [Categorical; 2]) -> Node {
    let (levels, factor) = match (constant(&left), constant(&right)) {
        (_, Some(level)) => ([level.to_owned()], left),
        (Some(level), _) => ([level.to_owned()], right),
        _ => return Node::Collated(operator, [left, right].into()),
    };
    let equal = Node::HasLevel {
        factor: factor.into(),
        levels: levels.into(),
        if_missing: f64::NAN,
    };
    match operator {
        Operator::Equal => equal,
        _ => equal.mapped(not),
    }
}
