//! `mean` and its kin.

use super::arguments::{self, bind, flag, required};
use super::calls::only_argument;
use super::lists::is_list_function;
use super::{Compiled, Walk, refuse};
use crate::formula::syntax::Expression;
use crate::variable::list::{List, Operation};
use crate::variable::summary::Summary;

/// The functions that take a column and give a list.
pub(super) const SUMMARIES: [&str; 13] = [
    "mean",
    "weighted.mean",
    "median",
    "sd",
    "var",
    "mad",
    "IQR",
    "quantile",
    "min",
    "max",
    "range",
    "sum",
    "length",
];

/// It makes the median deviation estimate a normal law's standard deviation.
const MAD_CONSTANT: f64 = 1.4826;

impl Walk<'_> {
    pub(super) fn summary(&mut self, call: &Expression, function: &'static str) -> Compiled<List> {
        let plain = |summary| -> Compiled<_> {
            let (x, [_, skips]) = bind(call, ["x", "na.rm"], 1)?;
            Ok((summary, vec![x], skips))
        };
        let (summary, data, skips) = match function {
            "min" => return self.joint_summary(call, function, Summary::Minimum),
            "max" => return self.joint_summary(call, function, Summary::Maximum),
            "range" => return self.joint_summary(call, function, Summary::Range),
            "sum" => return self.joint_summary(call, function, Summary::Sum),
            "median" => plain(Summary::Median)?,
            "sd" => plain(Summary::StandardDeviation)?,
            "var" => plain(Summary::Variance)?,
            "IQR" => plain(Summary::InterquartileRange)?,
            "length" => (Summary::Length, vec![only_argument(call)?], None),
            "mean" => {
                let (x, [_, trim, skips]) = bind(call, ["x", "trim", "na.rm"], 3)?;
                let trim = self.constant(trim, 0.0)?.max(0.0);
                (Summary::Mean { trim }, vec![x], skips)
            }
            "weighted.mean" => {
                const PARAMETERS: [&str; 3] = ["x", "w", "na.rm"];
                let (x, [_, weights, skips]) = bind(call, PARAMETERS, 2)?;
                (
                    Summary::WeightedMean,
                    vec![x, required(weights, call, &PARAMETERS)?],
                    skips,
                )
            }
            "mad" => {
                let (x, [_, constant, skips]) = bind(call, ["x", "constant", "na.rm"], 1)?;
                let constant = self.constant(constant, MAD_CONSTANT)?;
                (Summary::MedianDeviation { constant }, vec![x], skips)
            }
            _ => {
                let (x, [_, given, skips, names]) =
                    bind(call, ["x", "probs", "na.rm", "names"], 4)?;
                flag(names, true)?;
                (
                    Summary::Quantiles(self.probabilities(given)?),
                    vec![x],
                    skips,
                )
            }
        };
        let skips_missing = flag(skips, false)?;
        let data = data
            .into_iter()
            .map(|values| self.summed_up(values, function));
        let data = data.collect::<Compiled<_>>()?;
        self.derived(
            Operation::Summary {
                summary,
                skips_missing,
            },
            data,
            call,
        )
    }

    /// A summary of several arguments together, which is the same summary of each one's.
    fn joint_summary(
        &mut self,
        call: &Expression,
        function: &'static str,
        summary: Summary,
    ) -> Compiled<List> {
        let (data, skips_missing) = arguments::several(call)?;
        let operation = Operation::Summary {
            summary,
            skips_missing,
        };
        let mut parts = Vec::new();
        for values in data {
            let values = self.summed_up(values, function)?;
            parts.push(self.derived(operation.clone(), vec![values], call)?);
        }
        let joined = self.derived(Operation::Join, parts, call)?;
        self.derived(operation, vec![joined], call)
    }

    /// What a summary takes: a value from each row, or a list.
    fn summed_up(&mut self, values: &Expression, function: &'static str) -> Compiled<List> {
        let is_list = |(function, _): (&str, _)| is_list_function(function);
        if !self.varies_by_row(values) || values.call().is_some_and(is_list) {
            return self.list(values);
        }
        let node = self.number(values)?;
        self.depends_on_all = Some([function, "its value as a number"]);
        Ok(List::Rows(node))
    }

    fn probabilities(&mut self, argument: Option<&Expression>) -> Compiled<Vec<f64>> {
        // As in R, a sequence may overshoot by its rounding.
        const SLACK: f64 = 100.0 * f64::EPSILON;
        let Some(given) = argument else {
            return Ok(vec![0.0, 0.25, 0.5, 0.75, 1.0]);
        };
        let probabilities = self.constants(given)?;
        match probabilities
            .iter()
            .all(|p| (-SLACK..=1.0 + SLACK).contains(p))
        {
            true => Ok(probabilities.iter().map(|p| p.clamp(0.0, 1.0)).collect()),
            false => refuse(given, "probabilities lie between 0 and 1"),
        }
    }
}
