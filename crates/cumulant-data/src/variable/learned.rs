//! What a variable takes from the training data, and applies to new rows.

use std::sync::Arc;

use super::basis::{Polynomials, Scaling};
use super::input::Inputs;
use super::intervals::Breaks;
use super::levels::Categorical;
use super::list::{Budget, List, single};
use super::node::Node;
use super::pool::Pool;
use super::rows::Rows;
use super::spline::{Interior, place_knots};
use crate::formula::syntax::{Fault, Span};
use crate::shown::listed;

/// All that one variable has learned. A list has an entry for each [`Lesson`] of its kind,
/// innermost first.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
pub(crate) struct Learned {
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(crate) levels: Vec<String>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(super) scalings: Vec<Scaling>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Option::is_none"))]
    pub(super) polynomials: Option<Polynomials>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(super) summaries: Vec<f64>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(super) breaks: Vec<Breaks>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(super) inner_levels: Vec<Vec<String>>,
    /// A variable has at most one spline.
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(super) knots: Vec<f64>,
}

/// Something to take from all rows, kept or not, as R does. It may use the lessons before it.
#[derive(Clone, Debug)]
pub(super) enum Lesson {
    /// The centre and the scale, unless they are given.
    Scaling {
        argument: Node,
        given: [Option<List>; 2],
    },
    Summary(List),
    /// With the number of labels, if they are given.
    Breaks {
        argument: Node,
        given: List,
        labels: Option<usize>,
    },
    /// The levels of a factor that is relabelled or counted, with the number of labels if each
    /// level needs its own.
    Levels {
        factor: Arc<Categorical>,
        labels: Option<usize>,
    },
    Knots {
        argument: Node,
        interior: Interior<List>,
        boundary: Option<List>,
    },
}

/// How many lessons there are of each kind.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slots([usize; 5]);

impl Slots {
    /// The position that a further lesson's outcome has in its list.
    pub(super) fn take(&mut self, lesson: &Lesson) -> usize {
        let count = &mut self.0[match lesson {
            Lesson::Scaling { .. } => 0,
            Lesson::Summary(_) => 1,
            Lesson::Breaks { .. } => 2,
            Lesson::Levels { .. } => 3,
            Lesson::Knots { .. } => 4,
        }];
        std::mem::replace(count, *count + 1)
    }
}

impl Learned {
    /// Adds the outcome of the lesson that stands at `span` in the formula.
    pub(super) fn study(
        &mut self,
        lesson: &Lesson,
        span: Span,
        inputs: &Inputs<'_>,
        budget: &Budget,
        pool: &Pool<'_>,
    ) -> Result<(), Fault> {
        let fault = |reason| Fault::new(span, reason);
        let numbers = |list: &List| list.evaluate(inputs, self, budget, pool);
        let number = |list: &List| single(&numbers(list)?).map_err(fault);
        match lesson {
            Lesson::Scaling { argument, given } => {
                let [center, scale] = given
                    .each_ref()
                    .map(|list| list.as_ref().map(number).transpose());
                let scaling = Scaling::new(&argument.evaluate(inputs, self), center?, scale?, pool);
                self.scalings.push(scaling.map_err(fault)?);
            }
            Lesson::Summary(list) => {
                let summary = number(list)?;
                self.summaries.push(summary);
            }
            Lesson::Breaks {
                argument,
                given,
                labels,
            } => {
                let breaks = Breaks::new(numbers(given)?, &argument.evaluate(inputs, self), pool)
                    .map_err(fault)?;
                let count = breaks.intervals();
                budget.spend(count).map_err(fault)?;
                if let Some(labels) = labels.filter(|&labels| labels != count) {
                    return Err(fault(format!(
                        "there are {labels} labels for {count} intervals"
                    )));
                }
                self.breaks.push(breaks);
            }
            Lesson::Levels { factor, labels } => {
                let none = Rows::all(0);
                let (categories, _) = factor.pooled(inputs, self, &none, pool).map_err(fault)?;
                let levels = factor.levels(&categories).map_err(fault)?;
                if let Some(labels) = labels.filter(|&labels| labels != levels.len()) {
                    return Err(fault(format!(
                        "there are {labels} labels for {} levels ({})",
                        levels.len(),
                        listed(&levels)
                    )));
                }
                self.inner_levels.push(levels);
            }
            Lesson::Knots {
                argument,
                interior,
                boundary,
            } => {
                let interior = match interior {
                    Interior::Given(list) => Interior::Given(numbers(list)?),
                    Interior::Quantiles(count) => Interior::Quantiles(*count),
                };
                let boundary = boundary.as_ref().map(numbers).transpose()?;
                let values = argument.evaluate(inputs, self);
                self.knots =
                    place_knots(&values, interior, boundary.as_deref(), pool).map_err(fault)?;
                budget.spend(self.knots.len()).map_err(fault)?;
            }
        }
        Ok(())
    }

    /// Whether these lessons, and no others, could have had this outcome.
    #[cfg(feature = "json")]
    pub(super) fn answers<'a>(&self, mut lessons: impl Iterator<Item = &'a Lesson>) -> bool {
        let mut slots = Slots::default();
        let suits = |labels: &Option<usize>, count| labels.is_none_or(|labels| labels == count);
        let is_answered = |lesson| {
            let slot = slots.take(lesson);
            match lesson {
                Lesson::Scaling { .. } => self.scalings.get(slot).is_some_and(Scaling::is_usable),
                Lesson::Summary(_) => slot < self.summaries.len(),
                Lesson::Breaks { labels, .. } => (self.breaks.get(slot)).is_some_and(|breaks| {
                    breaks.check().is_ok() && suits(labels, breaks.intervals())
                }),
                Lesson::Levels { labels, .. } => {
                    (self.inner_levels.get(slot)).is_some_and(|levels| {
                        super::levels::are_distinct(levels) && suits(labels, levels.len())
                    })
                }
                Lesson::Knots { .. } => super::spline::are_knots(&self.knots),
            }
        };
        lessons.all(is_answered)
            && slots.0
                == [
                    self.scalings.len(),
                    self.summaries.len(),
                    self.breaks.len(),
                    self.inner_levels.len(),
                    usize::from(!self.knots.is_empty()),
                ]
    }
}
