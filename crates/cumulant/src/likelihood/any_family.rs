//! A family of any type, as a model holds it.

use std::fmt;
use std::sync::Arc;

use cumulant_core::block::vectorised;
use cumulant_core::verify::{self, Report};
use cumulant_core::wrappers::{Censored, Wrapper, Zeros};
use cumulant_core::{Family, Lineage, Parameter, Support};
use cumulant_declared::{DeclaredFamily, Typed};

use super::methods::{Erased, MAX_PARAMETERS, Methods};
use super::retyped::Retyped;
use super::tabulated::Tables;
use crate::Error;

/// What parameters are called if their family does not say.
const ROLES: [&str; MAX_PARAMETERS] = ["location", "dispersion", "third", "fourth"];

/// A shared family of any type, as a model or a [`Registry`](crate::Registry) holds it.
#[derive(Clone)]
pub struct AnyFamily {
    name: Arc<str>,
    support: Support,
    parameters: Arc<[Parameter]>,
    exponential_dispersion: bool,
    pub(crate) lineage: Arc<Lineage>,
    pub(crate) methods: Arc<dyn Methods>,
    pub(super) tables: Arc<Tables>,
    declaration: Option<DeclaredFamily>,
}

impl AnyFamily {
    pub(crate) fn new<const P: usize>(family: impl Family<P> + 'static) -> Self {
        Self::erase::<P, true>(family)
    }

    fn erase<const P: usize, const VECTORISES: bool>(family: impl Family<P> + 'static) -> Self {
        const {
            assert!(
                P >= 1 && P <= MAX_PARAMETERS,
                "a model's family has one to four parameters, those of wrappers included"
            )
        };
        Self {
            name: family.name().into(),
            support: family.support(),
            parameters: family.parameters().into(),
            exponential_dispersion: P >= 2 && family.is_exponential_dispersion(),
            lineage: family.lineage().into(),
            methods: Arc::new(Erased::<_, P, VECTORISES>(family)),
            tables: Arc::default(),
            declaration: None,
        }
    }

    /// The declared family inside any wrappers, if it was not compiled.
    pub fn declaration(&self) -> Option<&DeclaredFamily> {
        self.declaration.as_ref()
    }

    /// The family's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values that the response can take.
    #[inline]
    pub fn support(&self) -> Support {
        self.support
    }

    /// The location, then the dispersion and any others.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// What each parameter is called: its own name, or else `location`, `dispersion`, `third` or
    /// `fourth`.
    pub fn parameter_names(&self) -> impl ExactSizeIterator<Item = &'static str> {
        (0..self.parameters.len()).map(|a| self.parameter_name(a))
    }

    /// The place of the parameter of this [name](Self::parameter_names).
    ///
    /// # Errors
    ///
    /// [`Error::UnknownName`], which lists the names there are.
    pub fn position(&self, name: &str) -> Result<usize, Error> {
        let found = self.parameter_names().position(|own| own == name);
        found.ok_or_else(|| Error::UnknownName {
            kind: "parameter",
            name: name.to_owned(),
            known: self.parameter_names().map(str::to_owned).collect(),
        })
    }

    /// The wrappers that it has, the innermost first.
    pub fn wrappers(&self) -> &[Wrapper] {
        &self.lineage.wrappers
    }

    /// See [`Family::is_exponential_dispersion`].
    pub fn is_exponential_dispersion(&self) -> bool {
        self.exponential_dispersion
    }

    /// Whether each refit takes quadratures or long sums.
    #[doc(hidden)]
    pub fn is_costly(&self) -> bool {
        self.has_derived_cumulants()
    }

    /// Runs [`verify::family`] on it.
    pub fn verify(&self) -> Report {
        match self.parameters.len() {
            1 => verify::family(&Retyped::<1>(self.clone())),
            2 => verify::family(&Retyped::<2>(self.clone())),
            3 => verify::family(&Retyped::<3>(self.clone())),
            _ => verify::family(&Retyped::<4>(self.clone())),
        }
    }

    /// Runs [`verify::family_at`] on it.
    ///
    /// # Errors
    ///
    /// Unless each point of `grid` has a value for each parameter.
    pub fn verify_at(&self, grid: &[impl AsRef<[f64]>]) -> Result<Report, Error> {
        self.verify_points(&Vec::from_iter(grid.iter().map(AsRef::as_ref)))
    }

    fn verify_points(&self, grid: &[&[f64]]) -> Result<Report, Error> {
        let count = self.parameters.len();
        grid.iter()
            .try_for_each(|point| Error::check_size("parameters", count, point.len()))?;
        let values = grid.concat();
        Ok(match count {
            1 => verify::family_at(&Retyped::<1>(self.clone()), values.as_chunks().0),
            2 => verify::family_at(&Retyped::<2>(self.clone()), values.as_chunks().0),
            3 => verify::family_at(&Retyped::<3>(self.clone()), values.as_chunks().0),
            _ => verify::family_at(&Retyped::<4>(self.clone()), values.as_chunks().0),
        })
    }

    /// Each wrapper is compiled once for each number of parameters, rather than for each family.
    pub(crate) fn wrapped(&self, wrapper: Wrapper) -> Result<Self, Error> {
        let wrapped = match (wrapper, self.parameters.len()) {
            (Wrapper::Censored { below, above }, 1) => self.censored::<1>(below, above),
            (Wrapper::Censored { below, above }, 2) => self.censored::<2>(below, above),
            (Wrapper::Censored { below, above }, 3) => self.censored::<3>(below, above),
            (Wrapper::Censored { below, above }, _) => self.censored::<4>(below, above),
            (_, 1) => self.zeros::<1>(wrapper).map(Self::erase::<2, false>),
            (_, 2) => self.zeros::<2>(wrapper).map(Self::erase::<3, false>),
            (_, 3) => self.zeros::<3>(wrapper).map(Self::erase::<4, false>),
            (_, count) => Err(Error::TooLarge {
                what: "parameters, `zero` included,",
                found: count + 1,
                limit: MAX_PARAMETERS,
            }),
        };
        let declaration = self.declaration.clone();
        Ok(Self {
            declaration,
            ..wrapped?
        })
    }

    fn censored<const P: usize>(
        &self,
        below: Option<f64>,
        above: Option<f64>,
    ) -> Result<Self, Error> {
        let family = Censored::new(Retyped::<P>(self.clone()), below, above)?;
        Ok(Self::erase::<P, false>(family))
    }

    fn zeros<const P: usize>(&self, wrapper: Wrapper) -> Result<Zeros<Retyped<P>, P>, Error> {
        Ok(match wrapper {
            Wrapper::Hurdle => Zeros::hurdle(Retyped(self.clone()))?,
            _ => Zeros::inflated(Retyped(self.clone()))?,
        })
    }

    pub(crate) fn parameter_name(&self, a: usize) -> &'static str {
        self.parameters[a].name().unwrap_or(ROLES[a])
    }

    /// Whether parameter `a` is the second, and the family's own rather than a wrapper's.
    #[inline]
    pub(crate) fn is_dispersion(&self, a: usize) -> bool {
        a == 1 && self.lineage.base_parameters > 1
    }

    /// Whether it has no more than a location and a dispersion, and no point masses. Only then is an
    /// exact fit an estimate, with the dispersion at an end of its range.
    pub(crate) fn is_plain(&self) -> bool {
        self.parameters.len() <= 2 && !self.support.has_point_masses()
    }

    /// The place of the first parameter that is neither the location nor a dispersion.
    pub(crate) fn first_extra(&self) -> usize {
        self.lineage.base_parameters.min(2)
    }

    pub(crate) fn supports_all(&self, y: &[f64]) -> bool {
        let support = self.support;
        if support.has_point_masses() {
            return y.iter().all(|&y| support.contains(y));
        }
        vectorised(
            #[inline(always)]
            || {
                let mut outside = 0_usize;
                for &y in y {
                    outside += usize::from(!support.contains_plainly(y));
                }
                outside == 0
            },
        )
    }
}

/// The density is not [checked](DeclaredFamily::check), so that [`verify`](AnyFamily::verify) can
/// show all that is wrong with it.
impl From<&DeclaredFamily> for AnyFamily {
    fn from(family: &DeclaredFamily) -> Self {
        let erased = match family.parameters().len() {
            1 => Self::erase::<1, false>(Typed(family.clone())),
            2 => Self::erase::<2, false>(Typed(family.clone())),
            3 => Self::erase::<3, false>(Typed(family.clone())),
            _ => Self::erase::<4, false>(Typed(family.clone())),
        };
        let declaration = Some(family.clone());
        Self {
            declaration,
            ..erased
        }
    }
}

impl fmt::Debug for AnyFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyFamily")
            .field("name", &self.name)
            .field("support", &self.support)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
