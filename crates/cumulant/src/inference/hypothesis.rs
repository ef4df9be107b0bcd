//! Wald, likelihood ratio and score tests.

use super::Reference;
use super::objective::Objective;
use crate::algebra::{Combination, dot};
use crate::data::{Reduced, Row};
use crate::likelihood::{Likelihood, MAX_PARAMETERS, PerParameter, is_same_fingerprint};
use crate::solver::{self, System, maxima, perfect};
use crate::{Data, Error, Fit, Glm, Jeffreys, Matrix};

/// The most restrictions times coefficients that a penalised likelihood is maximised under.
const MAX_HELD: usize = 100_000_000;

/// A way to test a hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TestKind {
    /// From the estimate and its covariance. It suits every estimator and covariance.
    Wald,
    /// From the fall in the log-likelihood, which is penalised if the estimator's is, as for
    /// [profile intervals](crate::IntervalKind::Profile).
    LikelihoodRatio,
    /// Rao's, from the score at the smaller model's maximum likelihood estimate.
    Score,
    /// The square of [Skovgaard's r*](Fit::r_star), for one coefficient at a time.
    RStar,
}

/// The result of a test: χ², or F where the standard errors rest on Pearson's dispersion.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// χ², or F if there is a `denominator_df`.
    pub statistic: f64,
    /// The number of independent restrictions.
    pub df: usize,
    /// The residual degrees of freedom of an F test.
    pub denominator_df: Option<u64>,
    /// The chance of a larger statistic; NaN if there are no restrictions.
    pub p_value: f64,
}

impl Fit<'_> {
    /// Wald's test of Cβ = c, for the `restrictions` C and the `values` c.
    ///
    /// C has a column for each of the location's coefficients, or for all the others as well.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Glm, families::Rayleigh, links::Log};
    ///
    /// // Do two regions have the same mean amplitude?
    /// let x = [[1.0, 0.0], [1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0], [0.0, 1.0]];
    /// let fit = Glm::new(Rayleigh, Log).fit(&x, &[0.1, 0.2, 0.1, 0.9, 1.4, 0.6])?;
    /// assert!(fit.wald_test(&[[1.0, -1.0]], &[0.0])?.p_value < 0.001);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the sizes disagree, a value is not finite, a restriction involves an aliased coefficient,
    /// or the restrictions are not independent under the covariance.
    pub fn wald_test<'m>(
        &self,
        restrictions: impl Into<Matrix<'m>>,
        values: &[f64],
    ) -> Result<Test, Error> {
        self.wald_of_matrix(restrictions.into(), values)
    }

    fn wald_of_matrix(&self, restrictions: Matrix<'_>, values: &[f64]) -> Result<Test, Error> {
        self.check_imperfect("a test")?;
        let (count, estimate) = (restrictions.columns(), &self.estimate);
        if count != estimate.coefficients.len() {
            Error::check_size("columns of restrictions", self.locations(), count)?;
        }
        Error::check_size("values of restrictions", restrictions.rows(), values.len())?;
        let mut rows = Vec::from_iter((0..values.len()).map(|row| restrictions.entries(row)));
        rows.iter_mut().for_each(|row| row.retain(|it| it.1 != 0.0));
        let entries = || rows.iter().flatten();
        let is_finite = entries()
            .map(|it| &it.1)
            .chain(values)
            .all(|it| it.is_finite());
        Error::refuse_if(!is_finite, "restrictions and their values must be finite")?;
        let aliased = entries()
            .map(|it| it.0)
            .filter(|&k| estimate.reported[k].is_nan());
        if let Some(column) = aliased.min() {
            let name = self.coefficient_name(column);
            return Err(Error::invalid_request(format!(
                "{name} is aliased, so it cannot be tested; remove it from the restrictions"
            )));
        }

        self.wald(&rows, values)
    }

    fn wald(&self, restrictions: &[Combination], values: &[f64]) -> Result<Test, Error> {
        let estimate = &self.estimate;
        if let Some(deficiency) = &estimate.deficiency
            && restrictions
                .iter()
                .flatten()
                .all(|it| it.0 < self.locations())
            && deficiency.hides(restrictions)?
        {
            return Err(Error::invalid_request(
                "the robust covariance has no variance for some of what is tested: the clusters \
                 are too few, or the model fits them exactly; test less, or use another covariance",
            ));
        }

        let miss = |(restriction, value): (&Combination, &f64)| {
            let terms = restriction
                .iter()
                .map(|&(k, it)| it * estimate.coefficients[k]);
            terms.sum::<f64>() - value
        };
        let misses = Vec::from_iter(restrictions.iter().zip(values).map(miss));
        match estimate.spread.squared_distance(restrictions, &misses)? {
            Some(statistic) => Ok(self.refer(statistic, values.len())),
            None => Err(Error::invalid_request(
                "the restrictions are not independent, or a robust covariance has too few clusters for them; test fewer",
            )),
        }
    }

    /// The likelihood ratio test of a `smaller` model that is nested in this one.
    ///
    /// # Errors
    ///
    /// Unless both are maximum likelihood fits of one family and link to the same responses, and
    /// this model can give the linear predictors of the smaller.
    pub fn likelihood_ratio_test(&self, smaller: &Fit<'_>) -> Result<Test, Error> {
        self.test_nested(smaller, TestKind::LikelihoodRatio)
    }

    /// The score test of a `smaller` model that is nested in this one.
    ///
    /// # Errors
    ///
    /// As [`likelihood_ratio_test`](Self::likelihood_ratio_test).
    pub fn score_test(&self, smaller: &Fit<'_>) -> Result<Test, Error> {
        self.test_nested(smaller, TestKind::Score)
    }

    /// Tests whether these columns of the design matrix can be dropped together.
    ///
    /// The degrees of freedom are the rank that is lost. If the other columns span these, as sites
    /// span the regions that hold them, there are none, and the p-value is NaN.
    ///
    /// # Errors
    ///
    /// If there is no such column, if `kind` has no meaning for this estimator or covariance, or if
    /// the smaller model has no estimate.
    pub fn test_columns(&self, columns: &[usize], kind: TestKind) -> Result<Test, Error> {
        self.test_predictor(0, columns, kind)
    }

    /// As [`test_columns`](Self::test_columns), for the covariates of the parameter of this
    /// [name](crate::AnyFamily::parameter_names).
    ///
    /// # Errors
    ///
    /// As [`test_columns`](Self::test_columns), and if there is no such parameter.
    pub fn test_parameter_columns(
        &self,
        parameter: &str,
        columns: &[usize],
        kind: TestKind,
    ) -> Result<Test, Error> {
        self.test_predictor(self.model.family().position(parameter)?, columns, kind)
    }

    fn test_predictor(&self, a: usize, columns: &[usize], kind: TestKind) -> Result<Test, Error> {
        let count = self.data.covariates(a).map_or(0, |it| it.columns());
        Error::check_positions("column", columns, count)?;
        self.check_imperfect("a test")?;
        let mut stays = vec![true; self.estimate.shape.columns[a]];
        columns.iter().for_each(|&column| stays[column] = false);
        let restrictions = self.restrictions(a, &stays)?;
        if kind == TestKind::Wald {
            return self.wald(&restrictions, &vec![0.0; restrictions.len()]);
        }
        if kind == TestKind::RStar {
            return self.r_star_test(&restrictions);
        }
        let objective = self.test_objective(kind, true)?;
        if restrictions.is_empty() {
            return Ok(self.refer(0.0, 0));
        }
        let reduced = Reduced::new(self.data, a, &stays);
        if objective.is_penalised {
            let own = self.estimate.shape.own(a);
            let is_free = |&k: &usize| !own.contains(&k) || stays[k - own.start];
            let free = Vec::from_iter((0..objective.coefficients.len()).filter(is_free));
            return self.penalised_ratio(&objective, &reduced, &free, &restrictions);
        }
        let smaller = objective.model.fit_data(reduced.data())?;
        self.compare(&objective, &smaller, kind, restrictions.len())
    }

    fn r_star_test(&self, restrictions: &[Combination]) -> Result<Test, Error> {
        match restrictions {
            [] => Ok(Test::new(0.0, 0, None)),
            [only] if only.len() == 1 => match self.r_star(only[0].0, 0.0) {
                Err(Error::Separation { .. }) => Err(Error::invalid_request(
                    "r* needs a finite maximum likelihood estimate, and these data are separated; use another test",
                )),
                found => Ok(Test::new(found?.statistic.powi(2), 1, None)),
            },
            _ => Err(Error::invalid_request(
                "r* tests one coefficient at a time; use the likelihood ratio test for several",
            )),
        }
    }

    /// The combinations of coefficients that are zero if only some columns of parameter `a` stay.
    fn restrictions(&self, a: usize, stays: &[bool]) -> Result<Vec<Combination>, Error> {
        let own = self.estimate.shape.own(a);
        if self.estimate.reported[own.clone()]
            .iter()
            .any(|it| it.is_nan())
        {
            return Ok(solver::restrictions(&self.system("a test")?, a, stays));
        }
        let tested = own.zip(stays).filter(|it| !it.1);
        Ok(tested.map(|(index, _)| vec![(index, 1.0)]).collect())
    }

    fn test_objective(&self, kind: TestKind, may_be_penalised: bool) -> Result<Objective, Error> {
        let purpose = match kind {
            TestKind::Score => "score tests",
            _ => "likelihood ratio tests",
        };
        if !self.estimate.is_maximum && (kind == TestKind::Score || !may_be_penalised) {
            return Err(Error::invalid_request(format!(
                "{purpose} of nested models need maximum likelihood fits; use Wald's"
            )));
        }
        self.objective(purpose)
    }

    fn test_nested(&self, smaller: &Fit<'_>, kind: TestKind) -> Result<Test, Error> {
        let objective = self.test_objective(kind, false)?;
        smaller.test_objective(kind, false)?;
        let [own, other] = [self, smaller].map(|fit| fit.likelihood().fingerprint(1));
        let is_same_family = self.model.family().name() == smaller.model.family().name()
            && is_same_fingerprint(&own, &other);
        let is_same_data = self.data.y == smaller.data.y
            && (0..self.data.rows()).all(|row| {
                self.data.weight(row) == smaller.data.weight(row)
                    && self.data.count(row) == smaller.data.count(row)
            });
        if !is_same_family || !is_same_data {
            return Err(Error::invalid_request(
                "nested models need the same family and link, constants included, and the same responses and weights",
            ));
        }
        let [larger_rank, smaller_rank] =
            [self, smaller].map(|fit| fit.estimate.ranks.iter().sum::<usize>());
        if smaller_rank >= larger_rank || !self.contains(smaller)? {
            return Err(Error::invalid_request(
                "the second model is not nested in the first; compare them by AIC instead",
            ));
        }
        let df = larger_rank - smaller_rank;
        let has_same_dispersion = smaller.estimate.ranks[1] == self.estimate.ranks[1];
        match (self.estimate.t_degrees, has_same_dispersion) {
            (None, _) => self.compare(&objective, smaller, kind, df),
            (Some(_), true) => {
                let refitted = objective.model.fit_data(smaller.data)?;
                self.compare(&objective, &refitted, kind, df)
            }
            // The dispersion itself is under test, so Pearson's cannot stand in for it.
            (Some(_), false) => {
                let statistic = self.statistic(&self.whole_objective(), smaller, kind)?;
                Ok(Test::new(statistic, df, None))
            }
        }
    }

    /// The fitted parameters of `smaller`, as linear predictors of `likelihood`.
    fn predictors_of(likelihood: &Likelihood, smaller: &Fit<'_>) -> PerParameter<Vec<f64>> {
        let rows = smaller.parameters().rows(&smaller.data);
        std::array::from_fn(|a| {
            let constant = smaller.constant(a);
            let eta = |row: &Row| match likelihood.scale(a) {
                _ if a == 0 => row.eta[0],
                Some(scale) => scale.link.link(constant.unwrap_or(row.theta[a])),
                None => 0.0,
            };
            rows.iter().map(eta).collect()
        })
    }

    /// Whether this model can give the parameters that `smaller` has fitted.
    fn contains(&self, smaller: &Fit<'_>) -> Result<bool, Error> {
        let likelihood = self.likelihood();
        let mut known = likelihood.known.iter().zip(smaller.likelihood().known);
        if known.any(|(&own, other)| own.is_some() && own != other) {
            return Ok(false);
        }
        let mut gaps = Self::predictors_of(likelihood, smaller);
        let mut sizes = [0.0_f64; MAX_PARAMETERS];
        for (a, gaps) in gaps.iter_mut().enumerate() {
            for row in self.data.used_rows() {
                let offset = self.data.offsets[a].map_or(0.0, |offset| offset[row]);
                sizes[a] = sizes[a].max(gaps[row].abs()).max(offset.abs());
                gaps[row] -= offset;
            }
        }
        let system = self.offset_system(&self.model, &gaps)?;
        likelihood.estimated().try_fold(true, |spans, (a, _)| {
            Ok(spans && perfect::spans_offset(&system, a, 1e-8 * sizes[a])?)
        })
    }

    /// The equations of `model` on this fit's data, with other offsets.
    fn offset_system<'s>(
        &'s self,
        model: &'s Glm,
        etas: &'s PerParameter<Vec<f64>>,
    ) -> Result<System<'s>, Error> {
        let mut data: Data<'s> = self.data;
        data.offsets = etas.each_ref().map(|etas| Some(&etas[..]));
        model.system(data)
    }

    fn compare(
        &self,
        objective: &Objective,
        smaller: &Fit<'_>,
        kind: TestKind,
        df: usize,
    ) -> Result<Test, Error> {
        let statistic = self.statistic(objective, smaller, kind)?;
        Ok(self.refer(statistic / objective.scale, df))
    }

    fn statistic(
        &self,
        objective: &Objective,
        smaller: &Fit<'_>,
        kind: TestKind,
    ) -> Result<f64, Error> {
        if kind == TestKind::LikelihoodRatio {
            let model = objective.model.start(&objective.coefficients);
            let larger = model.fit_data(self.data)?;
            return Ok(2.0 * (larger.log_likelihood() - smaller.log_likelihood()).max(0.0));
        }
        let likelihood = objective.model.likelihood(self.data.dispersion_varies())?;
        let etas = Self::predictors_of(likelihood, smaller);
        let mut system = self.offset_system(&objective.model, &etas)?;
        let (sums, information) =
            system.information_at(&vec![0.0; objective.coefficients.len()])?;
        Ok(dot(&information.solve(&sums.score), &sums.score))
    }

    /// The penalty stays the larger model's, with the `restrictions` held at zero. The `reduced`
    /// data, which have the `free` coefficients, give a start that meets them.
    fn penalised_ratio(
        &self,
        objective: &Objective,
        reduced: &Reduced<'_>,
        free: &[usize],
        restrictions: &[Combination],
    ) -> Result<Test, Error> {
        let count = objective.coefficients.len();
        let what =
            "restrictions on a penalised likelihood of this size (Wald's test takes any number)";
        Error::check_limit(what, restrictions.len(), MAX_HELD / count)?;
        let system = &mut objective.model.system(self.data)?;
        let smaller = objective.model.estimator(Jeffreys);
        let smaller = smaller.fit_data(reduced.data())?;
        let mut start = vec![0.0; count];
        for (&column, &value) in free.iter().zip(&smaller.estimate.coefficients) {
            start[column] = value;
        }
        for alias in solver::aliases(system) {
            let value = std::mem::take(&mut start[alias.column]);
            (alias.terms.iter()).for_each(|&(kept, multiple)| start[kept] += value * multiple);
        }
        let in_full = |restriction: &Combination| {
            let mut gradient = vec![0.0; count];
            restriction.iter().for_each(|&(k, it)| gradient[k] = it);
            gradient
        };
        let restrictions = Vec::from_iter(restrictions.iter().map(in_full));

        let held = maxima::holding(system, &restrictions, start)?;
        let highest = maxima::higher(system, &restrictions, &held.coefficients)?.unwrap_or(held);
        let fall = maxima::penalised_likelihood(system, &objective.coefficients)? - highest.value;
        Ok(self.refer(2.0 * fall.max(0.0), restrictions.len()))
    }

    fn refer(&self, sum_of_squares: f64, df: usize) -> Test {
        Test::new(sum_of_squares, df, self.estimate.t_degrees)
    }
}

impl Test {
    fn new(sum_of_squares: f64, df: usize, t_degrees: Option<f64>) -> Self {
        Self {
            statistic: match t_degrees {
                Some(_) => sum_of_squares / df as f64,
                None => sum_of_squares,
            },
            df,
            denominator_df: t_degrees.map(|degrees| degrees as u64),
            p_value: Reference(t_degrees).upper_tail(sum_of_squares, df as f64),
        }
    }
}
