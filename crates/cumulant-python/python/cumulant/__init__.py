"""Generalised linear models with plug-in families and bias correction.

>>> import cumulant
>>> table = {"count": [2, 4, 9, 3], "site": ["north", "north", "south", "south"]}
>>> fit = cumulant.glm("count ~ site", table, family="poisson")
>>> fit.names, fit.predict({"site": ["south"]}).round(6).tolist()
(['(Intercept)', 'sitesouth'], [6.0])

The scikit-learn estimators are in `cumulant.sklearn`.
"""

from cumulant._errors import (
    CumulantError,
    CumulantWarning,
    InvalidInputError,
    NoEstimateError,
    SeparationError,
)
from cumulant._family import Family
from cumulant._fit import Fit, WaldTest
from cumulant._glm import glm
from cumulant._images import Detection, Maps, detect, map
from cumulant._model import Model, Prediction, load
from cumulant._native import VERSION
from cumulant._reports import Figure, Report, Summary
from cumulant._verbs import anova, compare, families, study, verify

__version__ = VERSION
__all__ = [
    "CumulantError",
    "CumulantWarning",
    "Detection",
    "Family",
    "Figure",
    "Fit",
    "InvalidInputError",
    "Maps",
    "Model",
    "NoEstimateError",
    "Prediction",
    "Report",
    "SeparationError",
    "Summary",
    "WaldTest",
    "anova",
    "compare",
    "detect",
    "families",
    "glm",
    "load",
    "map",
    "study",
    "verify",
]
