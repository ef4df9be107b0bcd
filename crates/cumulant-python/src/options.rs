//! Keywords, as the library's specifications.

use cumulant_report::{Choice, DesignSpec, Draws, FitSpec, ModelSpec, Regression, Wrapping};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::invalid;
use crate::family::Chosen;

const TEXT: &str = "a string";
const NUMBER: &str = "a finite number";
const COUNT: &str = "a whole number, zero or more";

/// A call's keywords. One that is absent or `None` has the library's default.
#[derive(Debug, FromPyObject)]
pub struct Options<'py>(Bound<'py, PyDict>);

/// What `parameters` says of one.
#[derive(FromPyObject)]
enum Setting {
    Formula(String),
    Known(f64),
}

/// The parameters' formulas and known values, each by the parameter's name.
pub type Parameters = (Vec<(String, String)>, Vec<(String, f64)>);

impl<'py> Options<'py> {
    /// The value of `name`, which must be of this `kind`, in words.
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, kind: &str) -> PyResult<Option<T>> {
        let given = self.0.get_item(name)?.filter(|it| !it.is_none());
        given
            .map(|it| it.extract().map_err(|_| refusal(name, kind, &it)))
            .transpose()
    }

    pub fn text(&self, name: &str) -> PyResult<Option<String>> {
        self.get(name, TEXT)
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name, "True or False")?.unwrap_or(false))
    }

    pub fn count(&self, name: &str) -> PyResult<Option<usize>> {
        self.get(name, COUNT)
    }

    pub fn number(&self, name: &str) -> PyResult<Option<f64>> {
        match self.get::<f64>(name, NUMBER)? {
            Some(value) if !value.is_finite() => {
                Err(invalid(format!("{name} must be {NUMBER}, not {value}")))
            }
            other => Ok(other),
        }
    }

    pub fn numbers(&self, name: &str) -> PyResult<Vec<f64>> {
        Ok(self.get(name, "a list of numbers")?.unwrap_or_default())
    }

    pub fn choice<T: Choice>(&self, name: &str) -> PyResult<Option<T>> {
        self.text(name)?.map(|it| chosen(name, &it)).transpose()
    }

    pub fn choices<T: Choice>(&self, name: &str) -> PyResult<Vec<T>> {
        let given: Option<Vec<String>> = self.get(name, "a list of strings")?;
        given.iter().flatten().map(|it| chosen(name, it)).collect()
    }

    /// The items of a dictionary from strings, in its order.
    pub fn items<T: FromPyObjectOwned<'py>>(
        &self,
        name: &str,
        kind: &str,
    ) -> PyResult<Vec<(String, T)>> {
        let Some(given) = self.get::<Bound<'py, PyDict>>(name, kind)? else {
            return Ok(Vec::new());
        };
        given
            .items()
            .extract()
            .map_err(|_| refusal(name, kind, &given))
    }

    pub fn family(&self) -> PyResult<Chosen> {
        let family = self.get("family", "a name, a path or a Family")?;
        family.ok_or_else(|| invalid("give a family; cumulant.families() lists them"))
    }

    pub fn parameters(&self) -> PyResult<Parameters> {
        let (mut formulas, mut known) = Parameters::default();
        for (name, setting) in
            self.items("parameters", "a dict from names to formulas or numbers")?
        {
            match setting {
                Setting::Formula(formula) => formulas.push((name, formula)),
                Setting::Known(value) if value.is_finite() => known.push((name, value)),
                Setting::Known(value) => {
                    return Err(invalid(format!("{name} must be {NUMBER}, not {value}")));
                }
            }
        }
        Ok((formulas, known))
    }

    pub fn wrapping(&self) -> PyResult<Wrapping> {
        let mut spec = Wrapping::default();
        spec.zeros = self.choice("zeros")?;
        spec.censor_below = self.number("censor_below")?;
        spec.censor_above = self.number("censor_above")?;
        Ok(spec)
    }

    pub fn draws(&self) -> PyResult<Draws> {
        let mut draws = Draws::default();
        (draws.replicates, draws.seed) = (self.count("replicates")?, self.get("seed", COUNT)?);
        Ok(draws)
    }

    pub fn model(&self, family: &Chosen) -> PyResult<ModelSpec> {
        let mut spec = ModelSpec::new(family.name());
        match self.text("link") {
            Ok(link) => spec.link = link,
            Err(_) => {
                spec.parameter_links =
                    self.items("link", "a name, or a dict from parameters to names")?
            }
        }
        spec.dispersion = match (self.number("dispersion")?, self.number("looks")?) {
            (Some(_), Some(_)) => {
                return Err(invalid("looks is another name for dispersion; give one"));
            }
            (dispersion, looks) => dispersion.or(looks),
        };
        spec.dispersion_link = self.text("dispersion_link")?;
        (spec.known, spec.wrapping) = (self.parameters()?.1, self.wrapping()?);
        Ok(spec)
    }

    pub fn formula(&self) -> PyResult<String> {
        (self.text("formula")?).ok_or_else(|| invalid("give a formula, such as 'y ~ x'"))
    }

    pub fn design(&self) -> PyResult<DesignSpec> {
        let mut spec = DesignSpec::new(self.formula()?);
        spec.dispersion_formula = self.text("dispersion_formula")?;
        spec.parameter_formulas = self.parameters()?.0;
        (spec.weights, spec.frequencies) = (self.text("weights")?, self.text("frequencies")?);
        spec.drop_invalid = self.flag("drop_invalid")?;
        spec.drop_separated = self.flag("drop_separated")?;
        Ok(spec)
    }

    pub fn regression(&self, family: &Chosen) -> PyResult<Regression> {
        let mut spec = Regression::default();
        (spec.model, spec.design) = (self.model(family)?, self.design()?);
        (spec.method, spec.draws) = (self.choice("method")?.unwrap_or_default(), self.draws()?);
        (spec.start, spec.robust) = (self.numbers("start")?, self.flag("robust")?);
        (spec.covariance, spec.cluster) = (self.choice("covariance")?, self.text("cluster")?);
        Ok(spec)
    }

    /// `spec`, with the results that these keywords ask for.
    pub fn results(&self, mut spec: FitSpec) -> PyResult<FitSpec> {
        spec.intervals = self.choice("intervals")?.unwrap_or(spec.intervals);
        spec.level = self.number("level")?.unwrap_or(spec.level);
        (spec.bias, spec.rows) = (self.flag("bias")?, self.flag("rows")?);
        (spec.plot, spec.advice) = (self.flag("plot")?, self.flag("advice")?);
        Ok(spec)
    }
}

fn chosen<T: Choice>(name: &str, value: &str) -> PyResult<T> {
    T::from_name(value).map_err(|error| invalid(format_args!("{name}: {error}")))
}

fn refusal(name: &str, kind: &str, given: &Bound<'_, PyAny>) -> PyErr {
    let shown = given.repr().map(|it| it.to_string()).unwrap_or_default();
    let shown = String::from_iter(shown.chars().take(60));
    invalid(format_args!("{name} must be {kind}, not {shown}"))
}
