"""Errors and warnings that say which date of a stack, or which chunk, they speak of."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from cumulant._errors import CumulantError

Warnings = list[tuple[str, str]]


def date_label(axes: tuple[str, ...], date: tuple[int, ...]) -> str:
    """What goes before a message. It is empty for a scene that is no stack."""
    places = ", ".join(f"{axis}[{at}]" for axis, at in zip(axes, date, strict=True))
    return f"at {places}: " if places else ""


def labelled(label: str, found: Iterable[tuple[str, str]]) -> Warnings:
    return [(code, label + message) for code, message in found]


@contextmanager
def labelling_errors(label: str) -> Iterator[None]:
    try:
        yield
    except CumulantError as error:
        error.args = (f"{label}{error}",)
        raise
