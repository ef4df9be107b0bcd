"""Exceptions and warnings, which carry the library's messages."""

import os
import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class CumulantError(Exception):
    """The base of this package's exceptions."""

    __module__ = "cumulant"


class InvalidInputError(CumulantError, ValueError):
    """The data or a setting is not valid."""

    __module__ = "cumulant"


class NoEstimateError(CumulantError, ArithmeticError):
    """The input is valid, but has no estimate."""

    __module__ = "cumulant"


class SeparationError(NoEstimateError):
    """The maximum likelihood estimate is infinite."""

    __module__ = "cumulant"


class Cancelled(Exception):
    """A job was stopped, by its deadline or from outside."""


class CumulantWarning(UserWarning):
    """Something to know about a result. Its `code` is stable, and its message is not."""

    __module__ = "cumulant"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


_PHRASES = {
    "--dispersion (or --looks)": "`dispersion`",
    "--format csv or json lists": "`params` lists",
    "add a band with --band NAME=FILE": "add it to the scene",
    "--values NAME=raw": 'values={NAME: "raw"}',
    "--looks L": "looks=L",
    "--parameter": "`parameters`",
    "`cumulant families`": "cumulant.families()",
    "`fit --save`": "`Fit.save`",
    "; the model comes first, then the table": "",
}
_SWITCHES = ["bias", "drop-invalid", "drop-separated", "plot", "robust", "rows"]
_SETTINGS = [
    "censor-above",
    "censor-below",
    "cluster",
    "covariance",
    "dispersion-formula",
    "dispersion-link",
    "dispersion",
    "family",
    "formula",
    "frequencies",
    "intervals",
    "level",
    "link",
    "methods",
    "method",
    "n",
    "quantiles",
    "region",
    "replicates",
    "seed",
    "start",
    "test",
    "truth",
    "values",
    "weights",
    "window",
    "zeros",
]
_VALUES = [
    "bootstrap",
    "db",
    "firth",
    "hurdle",
    "inflated",
    "nakagami",
    "pearson",
    "profile",
    "r-star",
    "spatial",
    "wald",
]
_OPTION = re.compile(
    rf"(?<![\w-])--({'|'.join(_SWITCHES + _SETTINGS)})(?![\w-])(?: ({'|'.join(_VALUES)})\b)?"
)


def in_keywords(message: str) -> str:
    """Respells the command line's options in one of the library's messages."""

    def keyword(option: re.Match[str]) -> str:
        name = option[1].replace("-", "_")
        if option[2]:
            return f'{name}="{option[2]}"'
        return f"{name}=True" if option[1] in _SWITCHES else f"`{name}`"

    for phrase, spelling in _PHRASES.items():
        message = message.replace(phrase, spelling)
    return _OPTION.sub(keyword, message)


def warn(found: Iterable[tuple[str, str]]) -> None:
    """Issues each code and message, at the line that called into the package."""
    for code, message in found:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
            frame, level = frame.f_back, level + 1
        warnings.warn(CumulantWarning(in_keywords(message), code), stacklevel=level)
