//! `scale`, `poly` and the splines.

use super::arguments::{bind, flag};
use super::{Compiled, Typed, Walk, refuse};
use crate::formula::syntax::Expression;
use crate::limits::{MAX_COLUMNS, MAX_DEGREE};
use crate::variable::Basis;
use crate::variable::learned::Lesson;
use crate::variable::list::List;
use crate::variable::node::Node;
use crate::variable::spline::{Interior, Spline};

impl Walk<'_> {
    pub(super) fn scale(&mut self, call: &Expression) -> Compiled<Node> {
        let (x, [_, center, scale]) = bind(call, ["x", "center", "scale"], 3)?;
        let argument = self.number(x)?;
        let mut setting =
            |given: Option<&Expression>, neutral: f64| match (flag(given, true), given) {
                (Err(_), Some(given)) => self.list(given).map(Some),
                (Ok(false), _) => Ok(Some(List::Given(vec![neutral]))),
                _ => Ok(None),
            };
        let given = [setting(center, 0.0)?, setting(scale, 1.0)?];
        if given[1].as_ref().and_then(List::given) == Some(&[0.0]) {
            return refuse(call, "the scale cannot be zero");
        } else if given.iter().any(Option::is_none) {
            self.depends_on_all = Some(["scale", "the constants, as in scale(x, 10, 2),"]);
        }
        let lesson = Lesson::Scaling {
            argument: argument.clone(),
            given,
        };
        Ok(Node::Scaled {
            argument: argument.into(),
            slot: self.plan(lesson, call),
        })
    }

    pub(super) fn poly(&mut self, call: &Expression) -> Compiled<Typed> {
        let (x, [_, degree, raw]) = bind(call, ["x", "degree", "raw"], 2)?;
        let degree = self
            .count(degree, "the degree", 1..=MAX_DEGREE)?
            .unwrap_or(1);
        let basis = if flag(raw, false)? {
            Basis::Powers { degree }
        } else {
            self.depends_on_all = Some(["poly", "poly(x, 2, raw = TRUE)"]);
            Basis::Polynomials { degree }
        };
        Ok(Typed::Basis(self.number(x)?, basis))
    }

    pub(super) fn natural_spline(&mut self, call: &Expression) -> Compiled<Typed> {
        let parameters = ["x", "df", "knots", "intercept", "Boundary.knots"];
        let (x, [_, df, knots, intercept, boundary]) = bind(call, parameters, 5)?;
        let spline = Spline {
            degree: 3,
            is_natural: true,
            has_intercept: flag(intercept, false)?,
        };
        self.spline(call, spline, x, [df, knots, boundary])
    }

    pub(super) fn b_spline(&mut self, call: &Expression) -> Compiled<Typed> {
        let parameters = ["x", "df", "knots", "degree", "intercept", "Boundary.knots"];
        let (x, [_, df, knots, degree, intercept, boundary]) = bind(call, parameters, 6)?;
        let spline = Spline {
            degree: self
                .count(degree, "the degree", 1..=MAX_DEGREE)?
                .unwrap_or(3),
            is_natural: false,
            has_intercept: flag(intercept, false)?,
        };
        self.spline(call, spline, x, [df, knots, boundary])
    }

    fn spline(
        &mut self,
        call: &Expression,
        spline: Spline,
        x: &Expression,
        [df, knots, boundary]: [Option<&Expression>; 3],
    ) -> Compiled<Typed> {
        let argument = self.number(x)?;
        // As in R, knots overrule df, and `c()` is no knots.
        let knots = knots.map(|knots| self.list(knots)).transpose()?;
        let interior = match knots.filter(|knots| knots.given() != Some(&[])) {
            Some(knots) => Interior::Given(knots),
            None => {
                let least = spline.width(0);
                let df = self.count(df, "this spline's df", least..=MAX_COLUMNS)?;
                Interior::Quantiles(df.map_or(0, |df| df - least))
            }
        };
        let boundary = boundary.map(|boundary| self.list(boundary)).transpose()?;
        if boundary.is_none() || matches!(interior, Interior::Quantiles(1..)) {
            self.depends_on_all = Some(["a spline", "its knots and Boundary.knots as numbers"]);
        }
        let lesson = Lesson::Knots {
            argument: argument.clone(),
            interior,
            boundary,
        };
        self.plan(lesson, call);
        Ok(Typed::Basis(argument, Basis::Spline(spline)))
    }
}
