"""Families that are written as text."""

import json
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

from cumulant import _native
from cumulant._errors import InvalidInputError

Range = str | tuple[float, float] | Mapping[str, Any]


class Family:
    """A family from its log-density. It is compiled and run in Rust, as a family's file is.

    Args:
        name: What reports call it.
        support: "real", "positive", "non-negative", "counts", a pair of ends that are left out,
            or `{"integers": (1, math.inf)}`.
        parameters: One to four names, each with its range: "real", "positive", "probability" or a
            pair of ends. `{"range": ..., "start": ...}` adds a start. The formula models the first.
        log_density: Arithmetic in `y` and the parameters, with all its constants and with `^` for
            powers. Earlier lines define names, and the last is the value.
        point_masses: Values that have a probability of their own.

    >>> Family("exponential", support="positive", parameters={"mean": "positive"},
    ...        log_density="-log(mean) - y / mean")
    <Family exponential>
    """

    __module__ = "cumulant"

    def __init__(
        self,
        name: str,
        *,
        support: Range,
        parameters: Mapping[str, Range],
        log_density: str,
        point_masses: Sequence[float] = (),
    ) -> None:
        if not isinstance(parameters, Mapping):
            raise InvalidInputError('parameters must be a dict, such as {"mean": "positive"}')
        if not isinstance(log_density, str):
            raise InvalidInputError(
                "log_density must be text, which is compiled; a function cannot be"
            )
        # The density comes first, so that errors count its lines.
        fields: dict[str, Any] = {"name": name, "support": _range(support)}
        fields["parameters"] = [_parameter(*it) for it in parameters.items()]
        fields |= {"point_masses": list(point_masses)} if len(point_masses) else {}
        is_plain = "'''" not in log_density and not log_density.endswith("'")
        lines = [
            f"log_density = '''{log_density}'''"
            if is_plain
            else f"log_density = {_toml(log_density)}"
        ]
        lines += [f"{key} = {_toml(value)}" for key, value in fields.items()]
        self._declared = _native.Family("\n".join(lines) + "\n")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """The family in a file."""
        family = cls.__new__(cls)
        family._declared = _native.Family.read(path)
        return family

    @property
    def name(self) -> str:
        """What reports call it."""
        return self._declared.name

    @property
    def text(self) -> str:
        """The contents of its file, for the command line and for Rust."""
        return self._declared.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"<Family {self.name}>"


FamilyLike = str | os.PathLike[str] | Family


def resolved(family: FamilyLike) -> "str | _native.Family":
    """A name, or the text that the library compiles."""
    if isinstance(family, Family):
        return family._declared
    if isinstance(family, str) and not _native.Family.is_file(family):
        return family
    if isinstance(family, str | os.PathLike):
        return _native.Family.read(family)
    raise InvalidInputError(
        f"family must be a name, a path or a cumulant.Family, not a {type(family).__name__}; "
        "cumulant.families() lists the names, and a link goes in `link`"
    )


def _range(given: object) -> object:
    return {"between": given} if isinstance(given, tuple | list) else given


def _parameter(name: str, given: Range) -> dict[str, object]:
    fields = dict(given) if isinstance(given, Mapping) and "range" in given else {"range": given}
    return {"name": name} | fields | {"range": _range(fields["range"])}


def _toml(value: object, depth: int = 0) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping) and depth < 4:
        return (
            "{ "
            + ", ".join(f"{_toml(str(k))} = {_toml(v, depth + 1)}" for k, v in value.items())
            + " }"
        )
    if isinstance(value, list | tuple) and depth < 4:
        return "[" + ", ".join(_toml(it, depth + 1) for it in value) + "]"
    raise InvalidInputError(
        f"a family is made of strings, numbers and pairs, not a {type(value).__name__}"
    )
