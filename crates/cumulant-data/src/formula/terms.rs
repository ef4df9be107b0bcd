//! Multiplies a right-hand side out into terms, in R's order.

use std::collections::{HashMap, HashSet};

use super::syntax::{Expression, Fault, Form, Operator, Precedence, Prefix, Span};
use crate::limits::{MAX_COLUMNS, MAX_EXPANSION_STEPS};

/// A product of variables, as their positions in ascending order.
pub(crate) type Product = Vec<usize>;

/// A right-hand side as a sum of products.
#[derive(Debug)]
pub(crate) struct Expansion {
    /// In order of first appearance, with those that were removed again.
    pub(crate) variables: Vec<Expression>,
    /// Main effects first, then pairs, and so on.
    pub(crate) terms: Vec<Product>,
    /// Variables that are calls of `offset`.
    pub(crate) offsets: Vec<usize>,
    pub(crate) has_intercept: bool,
}

/// Expands `terms`. A `.` stands for the columns `dot`, and `spell` gives a column's own spelling of
/// a name, so that `. - height` removes `Height`.
pub(crate) fn expand(
    terms: &Expression,
    response: Option<&Expression>,
    dot: &[&str],
    spell: &dyn Fn(&str) -> Option<String>,
) -> Result<Expansion, Fault> {
    let mut expander = Expander {
        dot,
        spell,
        variables: Vec::new(),
        positions: HashMap::new(),
        has_intercept: true,
        is_removing: false,
        steps: 0,
    };
    let response = response.map(|response| expander.variable(response.ungrouped()));
    let (mut products, mut offsets) = (Vec::new(), Vec::new());
    for product in expander.expand(terms)? {
        let is_offset = |index: &&usize| expander.variables[**index].call_of("offset").is_some();
        match product.iter().find(is_offset) {
            _ if Some(&product) == response.as_ref() => {
                return Err(terms.fault("the response cannot be one of its own terms"));
            }
            None => products.push(product),
            Some(&offset) if product.len() == 1 => offsets.push(offset),
            Some(&offset) => {
                return Err(expander.variables[offset]
                    .fault("an offset cannot be in an interaction; add it by itself with +"));
            }
        }
    }
    products.sort_by_key(Vec::len);
    Ok(Expansion {
        variables: expander.variables,
        terms: products,
        offsets,
        has_intercept: expander.has_intercept,
    })
}

struct Expander<'a> {
    dot: &'a [&'a str],
    spell: &'a dyn Fn(&str) -> Option<String>,
    variables: Vec<Expression>,
    positions: HashMap<String, usize>,
    has_intercept: bool,
    /// Within an odd number of minus signs, where 0 and 1 swap meanings.
    is_removing: bool,
    steps: usize,
}

/// Distinct products, in the order in which they came.
#[derive(Default)]
struct Sum {
    products: Vec<Product>,
    seen: HashSet<Product>,
}

impl Expander<'_> {
    fn variable(&mut self, expression: &Expression) -> Product {
        let key = match &expression.form {
            Form::Name(name) => format!("`{}", (self.spell)(name).as_ref().unwrap_or(name)),
            _ => format!("({expression}"),
        };
        let position = *self.positions.entry(key).or_insert_with(|| {
            self.variables.push(expression.clone());
            self.variables.len() - 1
        });
        vec![position]
    }

    fn expand(&mut self, expression: &Expression) -> Result<Vec<Product>, Fault> {
        let span = expression.span;
        match &expression.form {
            Form::Number(value @ (0.0 | 1.0)) => {
                self.has_intercept = (*value == 1.0) != self.is_removing;
                Ok(Vec::new())
            }
            Form::Number(_) | Form::Logical(..) | Form::Symbol(_) => Err(expression
                .fault("only 0 and 1 stand alone in a formula; arithmetic goes inside I()")),
            Form::Text(_) => Err(expression.fault("a column's name goes in backticks, not quotes")),
            Form::Dot => {
                let mut sum = Sum::default();
                for &name in self.dot {
                    let form = Form::Name(name.to_owned());
                    let product = self.variable(&Expression { form, span });
                    self.add(&mut sum, product, span)?;
                }
                Ok(sum.products)
            }
            Form::Call(..) if self.is_removing && expression.call_of("offset").is_some() => {
                Err(expression
                    .fault("an offset cannot be removed; to subtract it, write + offset(-x)"))
            }
            Form::Name(_) | Form::Call(..) | Form::Prefixed(Prefix::Not, _) => {
                Ok(vec![self.variable(expression)])
            }
            Form::Group(inner) | Form::Prefixed(Prefix::Plus, inner) => self.expand(inner),
            Form::Prefixed(Prefix::Minus, inner) => self.removed(inner).map(|_| Vec::new()),
            // R would take `(1 | g)` for logic, in silence.
            Form::Chain(first, rest) if rest[0].0 == Operator::Or && !is_condition(first) => {
                Err(expression.fault("random effects are not supported, and logic goes inside I()"))
            }
            Form::Chain(_, rest) if rest.iter().all(|(operator, _)| calculates(*operator)) => {
                Ok(vec![self.variable(expression)])
            }
            Form::Chain(first, rest) => {
                let products = self.expand(first)?;
                let mut sum = self.sum(products, first.span)?;
                for (operator, next) in rest {
                    sum = self.apply(sum, *operator, next, first.span.to(next.span))?;
                }
                Ok(sum.products)
            }
        }
    }

    fn removed(&mut self, expression: &Expression) -> Result<Vec<Product>, Fault> {
        self.is_removing ^= true;
        let products = self.expand(expression);
        self.is_removing ^= true;
        products
    }

    fn apply(
        &mut self,
        mut left: Sum,
        operator: Operator,
        right: &Expression,
        span: Span,
    ) -> Result<Sum, Fault> {
        match operator {
            Operator::Plus => {
                for product in self.expand(right)? {
                    self.add(&mut left, product, span)?;
                }
                Ok(left)
            }
            Operator::Minus => {
                for product in self.removed(right)? {
                    left.seen.remove(&product);
                }
                self.charge(left.products.iter().map(Vec::len).sum(), span)?;
                left.products.retain(|product| left.seen.contains(product));
                Ok(left)
            }
            Operator::Power => self.power(&left.products, right, span),
            Operator::Colon | Operator::Times | Operator::Divide | Operator::In => {
                let right = self.expand(right)?;
                self.multiply(left, operator, &right, span)
            }
            _ => Err(Fault::new(span, "this calculation goes inside I()")),
        }
    }

    fn multiply(
        &mut self,
        left: Sum,
        operator: Operator,
        right: &[Product],
        span: Span,
    ) -> Result<Sum, Fault> {
        if left.products.is_empty() || right.is_empty() {
            return Err(Fault::new(
                span,
                "one side of this product has no terms; arithmetic goes inside I(), as in I(1/x)",
            ));
        }
        let factors = left.products.clone();
        self.charge(factors.iter().map(Vec::len).sum(), span)?;
        let joined = |products: &[Product]| [ordered(products.concat())];
        match operator {
            Operator::Colon => self.cross(Sum::default(), &factors, right, span),
            Operator::In => self.cross(Sum::default(), &factors, &joined(right), span),
            Operator::Divide => self.cross(left, &joined(&factors), right, span),
            _ => {
                let both = self.cross(left, &[Vec::new()], right, span)?;
                self.cross(both, &factors, right, span)
            }
        }
    }

    fn power(&mut self, base: &[Product], exponent: &Expression, span: Span) -> Result<Sum, Fault> {
        let order = match exponent.form {
            Form::Number(order) if order >= 1.0 && order.fract() == 0.0 => order as usize,
            _ => {
                return Err(exponent.fault(
                    "the order of interactions is a whole number from 1; \
                     a power of a column goes inside I(), as in I(x^0.5)",
                ));
            }
        };
        let mut sum = self.sum(base.to_vec(), span)?;
        for _ in 1..order {
            let next = self.cross(Sum::default(), base, &sum.products, span)?;
            if next.products == sum.products {
                break;
            }
            sum = next;
        }
        Ok(sum)
    }

    /// Adds every product of one of `left` and one of `right`.
    fn cross(
        &mut self,
        mut sum: Sum,
        left: &[Product],
        right: &[Product],
        span: Span,
    ) -> Result<Sum, Fault> {
        for first in left {
            for second in right {
                self.add(&mut sum, ordered([&first[..], second].concat()), span)?;
            }
        }
        Ok(sum)
    }

    fn sum(&mut self, products: Vec<Product>, span: Span) -> Result<Sum, Fault> {
        self.cross(Sum::default(), &[Vec::new()], &products, span)
    }

    fn add(&mut self, sum: &mut Sum, product: Product, span: Span) -> Result<(), Fault> {
        // A product costs about as much to store as eight variables do to compare.
        self.charge(product.len() + 8, span)?;
        if !sum.seen.contains(&product) {
            sum.seen.insert(product.clone());
            sum.products.push(product);
        }
        if sum.products.len() > MAX_COLUMNS {
            let reason = format!("this expands to more than the limit of {MAX_COLUMNS} terms");
            return Err(Fault::new(span, reason));
        }
        Ok(())
    }

    fn charge(&mut self, steps: usize, span: Span) -> Result<(), Fault> {
        self.steps += steps;
        if self.steps > MAX_EXPANSION_STEPS {
            let reason = format!(
                "multiplying this out takes more than the limit of {MAX_EXPANSION_STEPS} steps; \
                 write fewer interactions"
            );
            return Err(Fault::new(span, reason));
        }
        Ok(())
    }
}

/// Whether an operator has no meaning among terms, and so calculates even outside `I()`.
fn calculates(operator: Operator) -> bool {
    operator.precedence() <= Precedence::Comparison
        || matches!(operator, Operator::Modulo | Operator::Quotient)
}

/// Whether an expression is true or false whatever its columns hold.
fn is_condition(expression: &Expression) -> bool {
    let expression = expression.ungrouped();
    match &expression.form {
        Form::Prefixed(Prefix::Not, _) => true,
        Form::Chain(_, rest) => {
            rest[0].0.precedence() <= Precedence::Comparison || rest[0].0 == Operator::In
        }
        _ => expression.call_of("is.na").is_some(),
    }
}

fn ordered(mut variables: Vec<usize>) -> Product {
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// Finds the terms that hold given variables, without comparing every pair.
pub(crate) struct Containment<'a> {
    terms: &'a [Product],
    /// For each variable, the terms that it is in.
    users: Vec<Vec<usize>>,
}

impl<'a> Containment<'a> {
    pub(crate) fn new(expansion: &'a Expansion) -> Self {
        let mut users = vec![Vec::new(); expansion.variables.len()];
        for (index, term) in expansion.terms.iter().enumerate() {
            term.iter()
                .for_each(|&variable| users[variable].push(index));
        }
        let terms = &expansion.terms;
        Self { terms, users }
    }

    /// The terms that have all of `variables`, in order.
    pub(crate) fn holding(&self, variables: &[usize]) -> impl Iterator<Item = usize> {
        let users = variables.iter().map(|&variable| &self.users[variable]);
        let candidates = users.min_by_key(|users| users.len()).into_iter().flatten();
        candidates.copied().filter(|&term| {
            let holds = |variable| self.terms[term].binary_search(variable).is_ok();
            variables.iter().all(holds)
        })
    }
}
