"""The names of the files that a call writes."""

import os

from cumulant._errors import InvalidInputError


def check_suffix(keyword: str, path: object, suffixes: tuple[str, ...]) -> str:
    """The one of `suffixes` that ends the path."""
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    for suffix in suffixes:
        if name.lower().endswith(suffix):
            return suffix
    raise InvalidInputError(
        f"{keyword} must be a path that ends in {' or '.join(suffixes)}, not {path!r}"
    )
