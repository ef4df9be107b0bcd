//! The options that name a family's parameters, or add one.

use clap::Args;
use cumulant_report::{Wrapping, ZeroKind};

use super::{choice, finite};

/// What `--parameter` says of one.
#[derive(Clone, Debug)]
pub enum Setting {
    Formula(String, String),
    Known(String, f64),
}

impl Setting {
    pub fn parse(text: &str) -> Result<Self, String> {
        let forms = "write 'NAME ~ formula' to model a parameter, or NAME=VALUE if it is known";
        let (name, rest) = text.split_at(text.find(['~', '=']).ok_or(forms)?);
        match (name.trim(), rest.strip_prefix('=')) {
            ("", _) => Err(forms.to_owned()),
            (name, Some(value)) => Ok(Self::Known(name.to_owned(), finite(value.trim())?)),
            (name, None) => Ok(Self::Formula(name.to_owned(), rest.to_owned())),
        }
    }

    pub fn formula(&self) -> Option<(String, String)> {
        match self {
            Self::Formula(name, formula) => Some((name.clone(), formula.clone())),
            Self::Known(..) => None,
        }
    }

    pub fn known(&self) -> Option<(String, f64)> {
        match self {
            Self::Known(name, value) => Some((name.clone(), *value)),
            Self::Formula(..) => None,
        }
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub struct WrappingArgs {
    /// Add the parameter `zero`: the probability of a zero, or of a structural one
    #[arg(long, value_name = "KIND", ignore_case = true, value_parser = choice::<ZeroKind>())]
    zeros: Option<ZeroKind>,

    /// A response at or below this limit is known only to lie there
    #[arg(long, value_name = "L", value_parser = finite, allow_negative_numbers = true)]
    censor_below: Option<f64>,

    /// A response at or above this limit is known only to lie there
    #[arg(long, value_name = "U", value_parser = finite, allow_negative_numbers = true)]
    censor_above: Option<f64>,
}

impl WrappingArgs {
    pub fn spec(&self) -> Wrapping {
        let mut spec = Wrapping::default();
        spec.zeros = self.zeros;
        (spec.censor_below, spec.censor_above) = (self.censor_below, self.censor_above);
        spec
    }
}
