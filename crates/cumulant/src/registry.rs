//! Families and links by name.

use std::fmt;

use cumulant_core::verify::Report;
use cumulant_core::{AnyLink, Family, links};

use crate::{AnyFamily, DeclaredFamily, Error, Glm, families};

/// Families and links to choose from by name at run time.
///
/// Names match whatever their case, and `.`, `_` or a space may stand for `-`.
///
/// # Example
///
/// ```
/// use cumulant::{Family, Parameter, Real, Registry, Support};
///
/// struct Exponential;
///
/// impl Family for Exponential {
///     fn support(&self) -> Support {
///         Support::positive()
///     }
///
///     fn parameters(&self) -> [Parameter; 1] {
///         [Parameter::positive()]
///     }
///
///     fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
///         -mean.ln() - mean.recip() * y
///     }
/// }
///
/// let mut registry = Registry::builtin();
/// registry.add_family(Exponential);
///
/// let model = registry.model("exponential", Some("identity"))?;
/// let fit = model.fit(&[[1.0]; 3], &[1.0, 2.0, 6.0])?;
/// assert!((fit.coefficients()[0] - 3.0).abs() < 1e-9);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Registry {
    families: Vec<AnyFamily>,
    links: Vec<AnyLink>,
}

impl Registry {
    /// An empty registry.
    pub fn new() -> Self {
        Self::default()
    }

    /// The twelve built-in families and the nine built-in links.
    // Inlined so that only a program that calls this compiles them all.
    #[inline]
    pub fn builtin() -> Self {
        let mut registry = Self::new();
        registry
            .add_family(families::Rayleigh)
            .add_family(families::Gaussian)
            .add_family(families::Binomial)
            .add_family(families::Poisson)
            .add_family(families::Gamma)
            .add_family(families::InverseGaussian)
            .add_family(families::NegativeBinomial)
            .add_family(families::Beta)
            .add_family(families::Nakagami)
            .add_family(families::Weibull)
            .add_family(families::StudentT)
            .add_family(families::Tweedie)
            .add_link(links::Identity)
            .add_link(links::Log)
            .add_link(links::Sqrt)
            .add_link(links::Inverse)
            .add_link(links::InverseSquared)
            .add_link(links::Logit)
            .add_link(links::Probit)
            .add_link(links::Cloglog)
            .add_link(links::Cauchit);
        registry
    }

    /// Adds a family, in place of any with its name.
    pub fn add_family<const P: usize>(&mut self, family: impl Family<P> + 'static) -> &mut Self {
        self.add(AnyFamily::new(family))
    }

    /// Adds a family that is written as text, in place of any with its name.
    ///
    /// # Errors
    ///
    /// If the density fails its [check](DeclaredFamily::check).
    pub fn add_declared(&mut self, family: &DeclaredFamily) -> Result<&mut Self, Error> {
        family.check()?;
        Ok(self.add(family.into()))
    }

    fn add(&mut self, family: AnyFamily) -> &mut Self {
        self.families
            .retain(|other| !is_same_name(other.name(), family.name()));
        self.families.push(family);
        self
    }

    /// Adds a link, in place of any with its name.
    pub fn add_link(&mut self, link: impl Into<AnyLink>) -> &mut Self {
        let link = link.into();
        self.links
            .retain(|other| !is_same_name(&other.name(), &link.name()));
        self.links.push(link);
        self
    }

    /// The families, in the order they were added.
    pub fn families(&self) -> impl Iterator<Item = &AnyFamily> {
        self.families.iter()
    }

    /// The links, in the order they were added.
    pub fn links(&self) -> impl Iterator<Item = &AnyLink> {
        self.links.iter()
    }

    /// The link of this name.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownName`], which lists the names there are.
    pub fn link(&self, name: &str) -> Result<AnyLink, Error> {
        find("link", &self.links, name, |link| link.name()).cloned()
    }

    /// A model of the named family, with the named link or else the family's default.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownName`], which lists the names there are.
    pub fn model(&self, family: &str, link: Option<&str>) -> Result<Glm, Error> {
        let family = self.family(family)?;
        let link = link.map(|name| self.link(name)).transpose()?;
        Ok(Glm::of(family.clone(), link))
    }

    /// Runs [`AnyFamily::verify`] on the family of this name.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownName`], which lists the names there are.
    pub fn verify(&self, family: &str) -> Result<Report, Error> {
        self.family(family).map(AnyFamily::verify)
    }

    fn family(&self, name: &str) -> Result<&AnyFamily, Error> {
        find("family", &self.families, name, |family| {
            family.name().to_owned()
        })
    }
}

fn find<'a, T>(
    kind: &'static str,
    entries: &'a [T],
    name: &str,
    name_of: fn(&T) -> String,
) -> Result<&'a T, Error> {
    entries
        .iter()
        .find(|entry| is_same_name(&name_of(entry), name))
        .ok_or_else(|| Error::UnknownName {
            kind,
            name: name.to_owned(),
            known: entries.iter().map(name_of).collect(),
        })
}

fn is_same_name(first: &str, second: &str) -> bool {
    let plain = |name: &str| name.trim().to_lowercase().replace(['.', '_', ' '], "-");
    plain(first) == plain(second)
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let families: Vec<_> = self.families().map(AnyFamily::name).collect();
        f.debug_struct("Registry")
            .field("families", &families)
            .field("links", &self.links)
            .finish()
    }
}
