//! R's model formulas.

mod parse;
pub(crate) mod syntax;
pub(crate) mod terms;
mod token;

use std::collections::HashSet;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use self::syntax::{Expression, Fault, Form};
use crate::Error;

/// A model formula with R's meaning, such as `log(y) ~ a * b + poly(x, 2) + offset(log(n))`.
///
/// It is parsed from text and prints as it was typed. One with no response, such as `~ z`, describes
/// a dispersion. Columns and functions are looked up when it meets a table, in a
/// [`Design`](crate::Design).
///
/// | Syntax | Meaning |
/// |---|---|
/// | `a + b`, `a - b` | add or remove a term |
/// | `a:b`, `a * b` | an interaction; `a + b + a:b` |
/// | `a / b`, `b %in% a` | `a + a:b`; `b:a` |
/// | `(a + b + c)^2` | all interactions up to that order |
/// | `0 + a`, `a - 1` | no intercept |
/// | `.` | every column that is not in the response |
/// | `` `a b` `` | a column with any name |
/// | `I(…)`, `(x > 5)` | arithmetic, with `pi`; a condition |
/// | `log`, `exp`, `sqrt`, `round`, `pmin`, `pmax`, `ifelse`, `as.numeric`, … | functions of each row |
/// | `mean`, `median`, `sd`, `min`, `max`, `quantile`, … | summaries of the fitted table |
/// | `scale(x)`, `poly(x, 2)` | standardised; orthogonal polynomials |
/// | `ns(x, df = 3)`, `bs(x, df = 5)` | natural splines; B-splines |
/// | `factor(x, levels = 3:1)`, `cut(x, c(0, 5, Inf))` | values as levels; intervals as levels |
/// | `relevel(f, "b")`, `ordered(f)`, `C(f, sum)` | another reference level; other contrasts |
/// | `offset(x)` | a term whose coefficient is one |
/// | `cbind(successes, failures) ~` | a binomial response |
///
/// A formula may have 200,000 bytes, be nested 64 deep and expand to 10,000 columns.
///
/// # Example
///
/// ```
/// use cumulant_data::Formula;
///
/// let formula: Formula = "log(volume) ~ girth * height + I(girth^2)".parse()?;
/// assert_eq!(formula.variables().unwrap(), ["volume", "girth", "height"]);
/// assert!("volume ~ girth +".parse::<Formula>().is_err());
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone)]
pub struct Formula(Arc<Parsed>);

struct Parsed {
    text: String,
    response: Option<Expression>,
    terms: Expression,
}

impl Formula {
    /// Whether anything stands before the `~`.
    pub fn has_response(&self) -> bool {
        self.0.response.is_some()
    }

    /// The names that the formula looks up among the columns, as typed and once each, so that only
    /// those need be read. It is `None` if the formula has a `.`, which needs them all.
    ///
    /// `pi` is listed, because a column of that name takes the constant's place.
    pub fn variables(&self) -> Option<Vec<&str>> {
        let mut has_dot = false;
        self.terms()
            .visit(&mut |part| has_dot |= matches!(part.form, Form::Dot));
        (!has_dot).then(|| names(self.response().into_iter().chain([self.terms()])))
    }

    /// Those of the [`variables`](Self::variables) that are in the response.
    pub fn response_variables(&self) -> Vec<&str> {
        names(self.response())
    }

    pub(crate) fn response(&self) -> Option<&Expression> {
        self.0.response.as_ref()
    }

    pub(crate) fn terms(&self) -> &Expression {
        &self.0.terms
    }

    pub(crate) fn error(&self, fault: Fault) -> Error {
        fault.in_formula(&self.0.text)
    }
}

fn names<'a>(expressions: impl IntoIterator<Item = &'a Expression>) -> Vec<&'a str> {
    let (mut names, mut seen) = (Vec::new(), HashSet::new());
    for expression in expressions {
        expression.visit(&mut |part| {
            if let Form::Name(name) = &part.form
                && seen.insert(name)
            {
                names.push(name.as_str());
            }
        });
    }
    names
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (response, terms) = parse::parse(text).map_err(|fault| fault.in_formula(text))?;
        let text = text.to_owned();
        Ok(Self(Arc::new(Parsed {
            text,
            response,
            terms,
        })))
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.text.trim())
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Formula").field(&self.0.text).finish()
    }
}
