//! What the parts of a table tell each other, so that each can build its share of one design.

use std::collections::BTreeMap;

use super::tally::Tally;
use crate::Error;

/// What is known so far of a table that is held in parts: its levels, scales, knots and the like.
///
/// Every part is asked to [build](crate::DesignBuilder::build_part) its share of the design. One
/// that needs more than the survey has gives its [`Tallies`] instead. Those of all the parts are
/// merged and recorded, and the parts are asked again. Levels take one round, `scale` three, a
/// quantile seven more, and `poly` two for each degree. All a formula's variables go side by side.
///
/// # Example
///
/// ```
/// use cumulant_data::{DesignBuilder, Share, Survey, Table, Tallies};
///
/// let part = |site: [&str; 2]| Table::new().with_column("y", [1.0, 2.0])?.with_column("site", site);
/// let parts = [part(["south", "west"])?, part(["north", "north"])?];
/// let builder = DesignBuilder::new("y ~ site".parse()?);
///
/// let mut survey = Survey::default();
/// let first = loop {
///     let mut all = Tallies::default();
///     for part in &parts {
///         if let Share::Asks(own) = builder.build_part(&part.into(), &survey)? {
///             all = all.merge(own)?;
///         }
///     }
///     survey.record(all);
///     if let Share::Built(design) = builder.build_part(&(&parts[0]).into(), &survey)? {
///         break design;
///     }
/// };
/// assert_eq!(first.names(), ["(Intercept)", "sitesouth", "sitewest"]);
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub struct Survey(pub(crate) BTreeMap<String, Vec<Tally>>);

/// What some parts add to one round of a [`Survey`]: sums, counts and levels, but no rows.
///
/// Like the survey, it can be sent between programs of one release, in any format that keeps
/// infinities and NaN.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub struct Tallies(pub(crate) BTreeMap<String, Tally>);

impl Survey {
    /// Adds a round, which must be that of all the parts.
    pub fn record(&mut self, round: Tallies) {
        for (topic, tally) in round.0 {
            self.0.entry(topic).or_default().push(tally);
        }
    }
}

impl Tallies {
    /// Those of these parts and then the `later` ones.
    ///
    /// # Errors
    ///
    /// If the two are of different rounds, or of tables whose columns differ in name or type.
    pub fn merge(self, later: Self) -> Result<Self, Error> {
        if self.0.is_empty() || later.0.is_empty() {
            return Ok(if self.0.is_empty() { later } else { self });
        }
        let is_alike = self.0.keys().eq(later.0.keys());
        let pairs = self.0.into_iter().zip(later.0.into_values());
        let merged = pairs.map(|((topic, own), other)| Some((topic, own.merge(other)?)));
        let reason = "each part must have columns of the same names and types, in the same order";
        (merged.collect::<Option<_>>().filter(|_| is_alike))
            .map(Self)
            .ok_or_else(|| Error::invalid_request(reason))
    }
}
