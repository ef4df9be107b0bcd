//! The functions that make factors, and give them contrasts.

use std::sync::Arc;

use super::arguments::{bind, flag, required};
use super::{Compiled, Typed, Walk, refuse};
use crate::formula::syntax::{Expression, Form};
use crate::limits::{MAX_COLUMNS, MAX_STEM_BYTES};
use crate::variable::contrasts::{Contrasts, Scheme};
use crate::variable::intervals::{Closure, Labels};
use crate::variable::learned::Lesson;
use crate::variable::levels::{Categorical, Class, Origin, Step, are_distinct};
use crate::variable::node::Node;

const COMPARISONS: &str = "comparisons such as I(x == 2)";
const MAX_LABEL_DIGITS: usize = 50;

impl Typed {
    /// Each row's value as a label.
    pub(super) fn into_labels(self, at: &Expression) -> Compiled<Categorical> {
        match self {
            Self::Number(node) => Ok(Categorical::new(Origin::Numbers(node), Class::Text)),
            Self::Logical(node) => Ok(Categorical::new(Origin::Logical(node), Class::Text)),
            Self::Factor(factor) => Ok(factor),
            Self::Basis(..) => refuse(at, "a factor is made from one column"),
        }
    }
}

impl Walk<'_> {
    /// Has a factor's levels learned, and returns it with their slot.
    pub(super) fn plan_levels(
        &mut self,
        factor: Categorical,
        labels: Option<usize>,
        at: &Expression,
    ) -> (Arc<Categorical>, usize) {
        let factor = Arc::new(factor);
        let lesson = Lesson::Levels {
            factor: factor.clone(),
            labels,
        };
        (factor, self.plan(lesson, at))
    }

    pub(super) fn character(&mut self, x: &Expression) -> Compiled<Categorical> {
        self.depends_on_all = Some(["as.character", COMPARISONS]);
        let factor = self.categorical(x)?.into_labels(x)?;
        Ok(self.listed_only(factor, x).into_text())
    }

    /// Takes the label from a value that `levels =` does not list, for a use that sees labels alone.
    pub(super) fn listed_only(&mut self, mut factor: Categorical, at: &Expression) -> Categorical {
        let Some(Step::Listed(labels)) = factor.steps.first().cloned() else {
            return factor;
        };
        factor.steps.truncate(1);
        let (factor, slot) = self.plan_levels(factor, Some(labels.len()), at);
        Categorical::new(
            Origin::Relabelled {
                factor,
                slot,
                labels,
            },
            Class::Factor,
        )
    }

    pub(super) fn factor(&mut self, call: &Expression, function: &str) -> Compiled<Categorical> {
        let (x, [_, levels, labels, ordered]) =
            bind(call, ["x", "levels", "labels", "ordered"], 3)?;
        let mut factor = self.categorical(x)?.into_labels(x)?;
        self.depends_on_all = Some(["factor", COMPARISONS]);
        let is_ordered = flag(
            ordered,
            function.ends_with("ordered") || factor.class == Class::Ordered,
        )?;
        let class = if is_ordered {
            Class::Ordered
        } else {
            Class::Factor
        };
        if function.starts_with("as.") && factor.class == class && levels.or(labels).is_none() {
            return Ok(factor);
        }
        match levels {
            None => factor.steps.push(Step::Used),
            Some(given) => {
                let levels = self.labels(given)?;
                if !are_distinct(&levels) {
                    return refuse(given, "a level is listed twice");
                }
                factor.steps = vec![Step::Listed(levels.into())];
            }
        }
        let Some(given) = labels else {
            return Ok(factor.into_class(class));
        };
        // One label is a stem, which is numbered.
        let labels: Arc<[String]> = self.labels(given)?.into();
        if matches!(&labels[..], [stem] if stem.len() > MAX_STEM_BYTES) {
            let reason = format!(
                "a label to be numbered is longer than the limit of {MAX_STEM_BYTES} bytes"
            );
            return refuse(given, reason);
        }
        let count = Some(labels.len()).filter(|&count| count != 1);
        let (factor, slot) = self.plan_levels(factor, count, call);
        Ok(Categorical::new(
            Origin::Relabelled {
                factor,
                slot,
                labels,
            },
            class,
        ))
    }

    fn existing_factor(&mut self, x: &Expression) -> Compiled<Categorical> {
        match self.categorical(x)? {
            Typed::Factor(factor) => Ok(factor),
            _ => refuse(x, "this is not a factor; put it inside factor()"),
        }
    }

    pub(super) fn relevel(&mut self, call: &Expression) -> Compiled<Categorical> {
        const USAGE: &str = "relevel needs a level in quotes, as in relevel(f, ref = \"b\")";
        let (x, [_, reference]) = bind(call, ["x", "ref"], 2)?;
        let mut factor = self.existing_factor(x)?;
        if factor.class == Class::Ordered {
            return refuse(
                x,
                "an ordered factor has no reference level; list its levels instead",
            );
        }
        let reference = reference.ok_or_else(|| call.fault(USAGE))?;
        factor.steps.push(match &reference.form {
            Form::Text(level) => Step::First(level.clone()),
            _ => Step::FirstAt(
                self.whole_number(reference)
                    .filter(|&position| position > 0)
                    .ok_or_else(|| reference.fault(USAGE))?,
            ),
        });
        Ok(factor.into_class(Class::Factor))
    }

    pub(super) fn cut(&mut self, call: &Expression) -> Compiled<Typed> {
        const PARAMETERS: [&str; 7] = [
            "x",
            "breaks",
            "labels",
            "include.lowest",
            "right",
            "dig.lab",
            "ordered_result",
        ];
        let (x, [_, breaks, labels, lowest, right, digits, ordered]) = bind(call, PARAMETERS, 7)?;
        let argument = self.number(x)?;
        let given = self.list(required(breaks, call, &PARAMETERS)?)?;
        if let Some([_]) = given.given() {
            self.depends_on_all = Some(["cut", "the breaks, as in cut(x, c(0, 1, Inf)),"]);
        }
        let closure = Closure {
            is_right: flag(right, true)?,
            has_both_ends: flag(lowest, false)?,
        };
        let digits = self
            .count(digits, "dig.lab", 1..=MAX_LABEL_DIGITS)?
            .unwrap_or(3);
        let class = if flag(ordered, false)? {
            Class::Ordered
        } else {
            Class::Factor
        };
        let (labels, count) = match labels {
            None => (Some(Labels::Bounds { closure, digits }), None),
            Some(Expression {
                form: Form::Logical(false, _),
                ..
            }) => (None, None),
            Some(given) => {
                let labels = self.labels(given)?;
                let count = labels.len();
                (Some(Labels::Given(labels.into())), Some(count))
            }
        };

        let lesson = Lesson::Breaks {
            argument: argument.clone(),
            given,
            labels: count,
        };
        let slot = self.plan(lesson, call);
        let positions = Node::Interval {
            argument: argument.clone().into(),
            slot,
            closure,
        };
        let is_outside = |x: f64, position: f64| (!x.is_nan() && position.is_nan()).into();
        self.gaps
            .push(Node::Fold(is_outside, [argument, positions.clone()].into()));
        Ok(match labels {
            None => Typed::Number(positions),
            Some(labels) => Typed::Factor(Categorical::new(
                Origin::Intervals {
                    positions,
                    slot,
                    labels,
                },
                class,
            )),
        })
    }

    /// R's `C`. Like statsmodels', it also makes a factor of numbers, and takes `Treatment("level")`.
    pub(super) fn contrasted(&mut self, call: &Expression) -> Compiled<Categorical> {
        let (x, [_, named, most, mut base]) =
            bind(call, ["object", "contr", "how.many", "base"], 3)?;
        let mut factor = self.categorical(x)?.into_labels(x)?;
        if factor.class == Class::Text {
            factor.class = Class::Factor;
        }
        if matches!(factor.origin, Origin::Numbers(_)) && factor.steps.is_empty() {
            self.depends_on_all = Some(["C", COMPARISONS]);
        }
        if let Some(treatment) = named.filter(|it| it.call_of("Treatment").is_some()) {
            let (reference, _) = bind(treatment, ["reference"], 1)?;
            let (Form::Text(level), None) = (&reference.form, most.or(base)) else {
                return refuse(
                    treatment,
                    "name one level in quotes, as in C(f, Treatment(\"b\"))",
                );
            };
            factor.steps.push(Step::First(level.clone()));
            return Ok(factor.into_class(Class::Factor));
        }
        let mut contrasts = Contrasts::of(factor.class);
        contrasts.is_numbered = most.or(base).is_some();
        if let Some(named) = named {
            let name = match (&named.form, named.call()) {
                (Form::Symbol(name) | Form::Text(name), _) => name,
                (_, Some((name, _))) => {
                    let (levels, [_, inner]) = bind(named, ["n", "base"], 2)?;
                    contrasts.levels =
                        self.count(Some(levels), "the number of levels", 2..=MAX_COLUMNS)?;
                    base = inner.or(base);
                    name
                }
                _ => "",
            };
            let short = name.strip_prefix("contr.");
            contrasts.is_numbered |= short.is_some() && !matches!(named.form, Form::Text(_));
            contrasts.scheme = match short.unwrap_or(name) {
                "treatment" | "Treatment" => Scheme::Treatment(0),
                "SAS" => Scheme::Sas,
                "sum" | "Sum" => Scheme::Sum,
                "helmert" | "Helmert" => Scheme::Helmert,
                "poly" | "Poly" => Scheme::Polynomial,
                _ => {
                    return refuse(
                        named,
                        "the contrasts are treatment, sum, helmert, poly and SAS",
                    );
                }
            };
        }
        match (
            base,
            self.count(base, "the base", 1..=MAX_COLUMNS)?,
            &mut contrasts.scheme,
        ) {
            (_, Some(position), Scheme::Treatment(base)) => *base = position - 1,
            (Some(base), ..) => return refuse(base, "only treatment contrasts have a base"),
            _ => {}
        }
        if let Some(most) = self.count(most, "how.many", 1..=MAX_COLUMNS)? {
            contrasts.most = most;
        }
        Ok(Categorical {
            contrasts,
            ..factor
        })
    }
}
