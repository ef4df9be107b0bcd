//! What a map will make and read, before any pixel is read.

use std::ops::Range;

use cumulant::TestKind;
use cumulant_data::{DesignBuilder, NumericFormula};

use super::design::Design;
use super::output::OutputBand;
use super::{Map, Output};
use crate::correlation::{PATCHES, ROUGH_PATCHES, Survey};
use crate::looks::Sample;
use crate::scene::Preparation;
use crate::{Error, Region, Scene};

/// What a [`Map`] makes of a scene, and which of its pixels that takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// What each band holds, with the name of its coefficient if it has one.
    pub bands: Vec<(Output, Option<String>)>,
    /// The settings, as a GeoTIFF's metadata records them.
    pub settings: Vec<(String, String)>,
    /// The pixels that are mapped.
    pub region: Region,
    /// How far a window reaches from its centre.
    pub reach: usize,
    /// A [survey](Map::survey) uses only the pixels that are in one of these rows, which rise,
    pub sampled_rows: Vec<usize>,
    /// and in one of these columns.
    pub sampled_columns: Vec<usize>,
}

/// A map's settings, found to suit each other and a scene.
pub(super) struct Setup {
    pub preparation: Preparation,
    pub formula: NumericFormula,
    pub design: DesignBuilder,
    pub bands: Vec<OutputBand>,
    /// How many coefficients have bands.
    pub coefficients: usize,
    pub region: Region,
    /// What the checks see: the rows of the region, and the columns of its windows.
    pub seen: Region,
}

impl Map {
    /// Checks the settings against a scene, and says what the map will be. No pixel is read.
    ///
    /// # Errors
    ///
    /// If the model, formula, window, region or outputs do not suit each other or the scene.
    pub fn outline(&self, scene: &Scene) -> Result<Outline, Error> {
        let Setup {
            bands,
            region,
            seen,
            ..
        } = self.set_up(scene)?;
        let looks = Sample::lattice(seen.columns().len(), seen.rows().len());
        let mut lattices = vec![(looks, seen.clone())];
        if self.is_spatial {
            let grown = scene.with_room_for(PATCHES, &region);
            lattices.push((Survey::lattice(&grown, PATCHES), grown));
        } else if self.has_inference() {
            lattices.push((Survey::lattice(&seen, ROUGH_PATCHES), seen));
        }
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        let shifted = |by: Range<usize>| move |at| by.start + at;
        for (lattice, within) in lattices {
            rows.extend(lattice.rows().flatten().map(shifted(within.rows())));
            columns.extend(lattice.columns().flatten().map(shifted(within.columns())));
        }
        for places in [&mut rows, &mut columns] {
            places.sort_unstable();
            places.dedup();
        }
        Ok(Outline {
            bands: bands.iter().map(OutputBand::content).collect(),
            settings: self.settings(),
            region,
            reach: self.side / 2,
            sampled_rows: rows,
            sampled_columns: columns,
        })
    }

    pub(super) fn set_up(&self, scene: &Scene) -> Result<Setup, Error> {
        let preparation = scene.preparation(&self.formula)?.suited_to(&self.model);
        let region = scene.part(self.region.as_ref())?;
        let mut formula = NumericFormula::new(&self.formula, scene.names())?;
        let mut design = DesignBuilder::new(self.formula.clone());
        for (name, terms) in &self.parameters {
            formula = formula.parameter(name, terms)?;
            design = design.parameter(name, terms.clone());
        }
        let (bands, coefficients) = self.bands(&formula, scene.names().len())?;
        let covered = region.padded(self.side / 2, &Region::whole(scene.grid()));
        Ok(Setup {
            preparation,
            formula,
            design,
            bands,
            coefficients,
            seen: Region::new(region.rows(), covered.columns()),
            region,
        })
    }

    /// How the map is made.
    pub(super) fn settings(&self) -> Vec<(String, String)> {
        let test = match self.test {
            TestKind::LikelihoodRatio => "lr",
            TestKind::RStar => "r-star",
            _ => "wald",
        };
        let mut settings = Vec::new();
        let mut note = |name: &str, value: &str| settings.push((name.into(), value.into()));
        note("FORMULA", &self.formula.to_string());
        for (name, terms) in &self.parameters {
            note(
                &format!("FORMULA_{}", name.to_uppercase()),
                &terms.to_string(),
            );
        }
        note("FAMILY", self.model.family().name());
        note("LINK", &self.model.link().name());
        note("METHOD", &self.model.estimator_name());
        note("ROBUST", if self.is_robust { "YES" } else { "NO" });
        note("WINDOW", &self.side.to_string());
        note(
            "COVARIANCE",
            if self.is_spatial { "spatial" } else { "model" },
        );
        note("TEST", test);
        note("CUMULANT_VERSION", env!("CARGO_PKG_VERSION"));
        settings.extend(self.notes.iter().cloned());
        settings
    }

    /// The output's bands, and how many coefficients have some, if the settings suit each other.
    fn bands(
        &self,
        formula: &NumericFormula,
        inputs: usize,
    ) -> Result<(Vec<OutputBand>, usize), Error> {
        let (names, side) = (formula.names(), self.side);
        // An image with no rows has the library check the window and the model.
        let mut nothing = Design::default();
        nothing.fill(formula, &vec![Vec::new(); inputs])?;
        let fits = self
            .model
            .fit_windows(nothing.data(), &self.windows(1, None))?;
        let refuse = |reason: String| Err(Error::invalid_request(reason));
        if names.is_empty() {
            return refuse(
                "the formula has no coefficient to map; add an intercept or a term".into(),
            );
        } else if side * side <= names.len() {
            return refuse(format!(
                "a {side} × {side} window has too few pixels for {} coefficients; \
                 use a larger window or fewer terms",
                names.len()
            ));
        } else if self.outputs.contains(&Output::Dispersion) && fits.batch().dispersions().is_none()
        {
            return refuse(format!(
                "the {} family has no dispersion to write, or it has covariates; leave out that output",
                self.model.family().name()
            ));
        } else if self.test != TestKind::Wald && !self.outputs.contains(&Output::PValue) {
            return refuse("the test is behind the output p_value alone; add that output".into());
        } else if self.is_spatial && self.test != TestKind::Wald {
            return refuse("the likelihood ratio and r* take pixels to be independent; with a spatial covariance use Wald's test".into());
        } else if self.is_spatial && !self.has_inference() {
            return refuse("a spatial covariance is behind the outputs std_error and p_value alone; add one of them".into());
        }

        // A constant dispersion has an output of its own.
        let all = self
            .model
            .coefficient_names(nothing.named(formula))?
            .into_iter()
            .enumerate();
        let listed =
            Vec::from_iter(all.filter(|&(k, _)| Some(k) != fits.batch().dispersion_coefficient()));
        let bands: Vec<_> = self
            .outputs
            .iter()
            .flat_map(|output| output.bands(&listed))
            .collect();
        if bands.is_empty() {
            return refuse("there is nothing to write; choose at least one output".into());
        }
        Ok((bands, listed.len()))
    }
}
