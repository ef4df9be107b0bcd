//! A family that was read from text.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use cumulant_core::block::{Kernel, Observer};
use cumulant_core::{Parameter, Support};

use crate::DeclarationError;
use crate::expression::Program;
use crate::text::Fields;

/// A family that is declared in TOML, rather than compiled. It is cheap to clone.
///
/// | Key | Value |
/// |---|---|
/// | `name` | what reports call it |
/// | `support` | `"real"`, `"positive"`, `"non-negative"`, `"counts"`, `{ between = [0, 1] }` or `{ integers = [1, inf] }` |
/// | `point_masses` | optional: values that have a probability of their own |
/// | `parameters` | one to four, each with a `name`, a `range` and optionally a `start` |
/// | `log_density` | lines of arithmetic in `y` and the parameters, in R's notation |
///
/// A range is `"real"`, `"positive"`, `"probability"` or `{ between = [1, 2] }`. Earlier lines of the
/// density define names, and the last is its value. The manual's page on writing a family lists the
/// functions.
///
/// Parsing checks the text alone, and [`check`](Self::check) the density.
///
/// # Example
///
/// ```
/// use cumulant_declared::DeclaredFamily;
///
/// let family: DeclaredFamily = r#"
///     name = "exponential"
///     support = "positive"
///     parameters = [{ name = "mean", range = "positive" }]
///     log_density = "-y / mean"
/// "#
/// .parse()?;
///
/// // The term `-log(mean)` is missing.
/// assert!(family.check().unwrap_err().to_string().contains("integrates to"));
/// # Ok::<(), cumulant_declared::DeclarationError>(())
/// ```
#[derive(Clone)]
pub struct DeclaredFamily(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    text: String,
    name: String,
    support: Support,
    parameters: Vec<Parameter>,
    pub(crate) density: Program,
    /// The log-likelihood and its derivatives, as a [`Kernel`] orders them.
    pub(crate) derivatives: Program,
    /// Those in the location alone.
    in_location: Program,
    /// The log-likelihood, the score and the observed information in the location's logarithm.
    in_log_location: Option<Program>,
    pub(crate) start: Option<Program>,
}

impl DeclaredFamily {
    /// The most bytes in a family's text.
    pub const MAX_BYTES: usize = 1 << 16;

    /// The family's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text that it was read from.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The values that the response can take.
    pub fn support(&self) -> Support {
        self.0.support
    }

    /// Each parameter's name, range and default link.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// The family fused with the log link, at a known `dispersion`, unless its location can be
    /// other than positive.
    #[doc(hidden)]
    pub fn with_log_link(&self, dispersion: f64) -> Option<Arc<dyn Observer>> {
        let fused = || Arc::new(WithLogLink(self.clone(), dispersion)) as _;
        self.0.in_log_location.is_some().then(fused)
    }
}

struct WithLogLink(DeclaredFamily, f64);

impl Observer for WithLogLink {
    fn observed(&self, y: &[f64], eta: &[f64], mut out: [&mut [f64]; 3]) {
        if let Some(program) = &self.0.0.in_log_location {
            program.run_all(y, &[eta, &[self.1]], &mut out);
        }
    }
}

impl FromStr for DeclaredFamily {
    type Err = DeclarationError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.len() > Self::MAX_BYTES {
            return Err(DeclarationError::new(format_args!(
                "a family's text has at most {} bytes, and this has more",
                Self::MAX_BYTES
            )));
        }
        let text = text.trim_start_matches('\u{feff}');
        let fields = Fields::read(text).map_err(|fault| fault.within(text))?;
        let mut graph = fields.graph;
        let mut terms = vec![graph.without_constants(fields.log_density)];
        for a in 1..=fields.parameters.len() {
            let score = graph.derivative(terms[0], a);
            terms.push(score);
            terms.extend((1..=a).map(|b| graph.derivative(score, b)));
        }
        Ok(Self(Arc::new(Compiled {
            text: text.to_owned(),
            name: fields.name,
            support: fields.support,
            parameters: fields.parameters,
            density: Program::new(&graph, &[fields.log_density]),
            derivatives: Program::new(&graph, &terms),
            in_location: Program::new(&graph, &terms[..3]),
            in_log_location: fields.in_log_location.map(|(mut graph, density)| {
                let value = graph.without_constants(density);
                let score = graph.derivative(value, 1);
                let second = graph.derivative(score, 1);
                let information = graph.negate(second);
                Program::new(&graph, &[value, score, information])
            }),
            start: fields.start.map(|start| Program::new(&graph, &[start])),
        })))
    }
}

impl Kernel for Compiled {
    fn log_densities(&self, y: &[f64], theta: &[&[f64]], out: &mut [f64]) {
        self.density.run_all(y, theta, &mut [out]);
    }

    fn derivatives(&self, y: &[f64], theta: &[&[f64]], out: &mut [&mut [f64]]) {
        match out.len() {
            3 => self.in_location.run_all(y, theta, out),
            _ => self.derivatives.run_all(y, theta, out),
        }
    }
}

impl fmt::Debug for DeclaredFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DeclaredFamily").field(&self.text()).finish()
    }
}
