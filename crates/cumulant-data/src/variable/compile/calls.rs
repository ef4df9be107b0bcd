//! The functions that a formula can call.

use super::{Function, Typed, Walk};
use crate::Error;
use crate::formula::syntax::{Argument, Expression, Form, Operator};
use crate::limits::MAX_DEGREE;
use crate::shown::Shown;
use crate::variable::basis::Setting;
use crate::variable::levels::{Categorical, Origin, Reference};
use crate::variable::node::Node;
use crate::variable::{Value, arguments};

const FUNCTIONS: [(&str, Function); 8] = [
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("log1p", f64::ln_1p),
    ("exp", f64::exp),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("sin", f64::sin),
    ("cos", f64::cos),
];

impl Walk<'_> {
    pub(super) fn call(
        &mut self,
        call: &Expression,
        function: &str,
        arguments: &[Argument],
    ) -> Result<Typed, Error> {
        if let Some((_, function)) = FUNCTIONS.iter().find(|(name, _)| *name == function) {
            let (x, _) = self.bind(call, arguments, ["x"], 1)?;
            return Ok(self.function(*function, x)?.into());
        }
        match function {
            "I" => self.typed(self.bind(call, arguments, ["x"], 1)?.0),
            "log" => self.log(call, arguments).map(Typed::from),
            "scale" => self.scale(call, arguments).map(Typed::from),
            "poly" => self.poly(call, arguments).map(Typed::Other),
            "factor" | "as.factor" => self.factor(call, arguments).map(Typed::Other),
            "relevel" => self.relevel(call, arguments).map(Typed::Other),
            "offset" => Err(self.error(call, "an offset is a term of its own, added with +")),
            "cbind" => Err(self.error(call, "cbind(successes, failures) is only a whole response")),
            _ => {
                let simple = FUNCTIONS.map(|(name, _)| name).join(", ");
                Err(self.error(
                    call,
                    format!(
                        "there is no function {}; the functions are I, log, {simple}, scale, poly, \
                     factor, relevel, offset and cbind, and a column's name with parentheses goes \
                     in backticks",
                        Shown(function)
                    ),
                ))
            }
        }
    }

    fn log(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Node, Error> {
        let (x, [_, base]) = self.bind(call, arguments, ["x", "base"], 2)?;
        match (base, base.and_then(arguments::number)) {
            (None, _) => self.function(f64::ln, x),
            (_, Some(2.0)) => self.function(f64::log2, x),
            (_, Some(10.0)) => self.function(f64::log10, x),
            (Some(base), _) => Ok(Node::Chain(
                Box::new(self.function(f64::ln, x)?),
                vec![(Operator::Divide, self.function(f64::ln, base)?)],
            )),
        }
    }

    fn scale(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Node, Error> {
        let (x, [_, center, scale]) = self.bind(call, arguments, ["x", "center", "scale"], 3)?;
        let setting = |given: Option<&Expression>, neutral: f64| {
            let Some(given) = given else {
                return Ok(Setting::FromData);
            };
            match (arguments::flag(given), arguments::number(given)) {
                (Some(true), _) => Ok(Setting::FromData),
                (Some(false), _) => Ok(Setting::Given(neutral)),
                (_, Some(value)) => Ok(Setting::Given(value)),
                _ => Err(self.error(given, "expected TRUE, FALSE or a number")),
            }
        };
        let settings = [setting(center, 0.0)?, setting(scale, 1.0)?];
        if settings[1] == Setting::Given(0.0) {
            return Err(self.error(call, "the scale cannot be zero"));
        } else if settings.contains(&Setting::FromData) {
            self.depends_on_all = Some(["scale", "the constants, as in scale(x, 10, 2),"]);
        }
        let argument = Box::new(self.number(x)?);
        self.scalings += 1;
        Ok(Node::Scaled {
            argument,
            settings,
            slot: self.scalings - 1,
        })
    }

    fn poly(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, degree, raw]) = self.bind(call, arguments, ["x", "degree", "raw"], 2)?;
        let degree = degree.map_or(Ok(1), |given| {
            let degree = arguments::count(given).filter(|&degree| degree <= MAX_DEGREE);
            let reason = format!("the degree is a whole number from 1 to {MAX_DEGREE}");
            degree.ok_or_else(|| self.error(given, reason))
        })?;
        let is_raw = raw.map_or(Ok(false), |given| {
            arguments::flag(given).ok_or_else(|| self.error(given, "expected TRUE or FALSE"))
        })?;
        if !is_raw {
            self.depends_on_all = Some(["poly", "poly(x, 2, raw = TRUE)"]);
        }
        Ok(Value::Polynomial {
            argument: self.number(x)?,
            degree,
            is_raw,
        })
    }

    fn factor(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, levels]) = self.bind(call, arguments, ["x", "levels"], 2)?;
        let mut factor = match self.typed(x)? {
            Typed::Logical(node) => Categorical::new(Origin::Logical(node)),
            Typed::Other(Value::Number(node)) => Categorical::new(Origin::Numbers(node)),
            Typed::Other(Value::Factor(factor)) => factor,
            Typed::Other(_) => return Err(self.error(x, "a factor is made from one column")),
        };
        if let Some(levels) = levels {
            factor.order = Some(self.located(arguments::levels(levels))?);
            factor.references.clear();
        }
        factor.is_logical = false;
        self.depends_on_all = Some(["factor", "comparisons such as I(x == 2)"]);
        Ok(Value::Factor(factor))
    }

    fn relevel(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, reference]) = self.bind(call, arguments, ["x", "ref"], 2)?;
        let Typed::Other(Value::Factor(mut factor)) = self.typed(x)? else {
            return Err(self.error(x, "this is not a factor; put it inside factor()"));
        };
        let usage = "relevel needs a level in quotes, as in relevel(f, ref = \"b\")";
        let reference = reference.ok_or_else(|| self.error(call, usage))?;
        factor
            .references
            .push(match (&reference.form, arguments::count(reference)) {
                (Form::Text(level), _) => Reference::Level(level.clone()),
                (_, Some(position)) => Reference::Position(position),
                _ => return Err(self.error(reference, usage)),
            });
        Ok(Value::Factor(factor))
    }
}
