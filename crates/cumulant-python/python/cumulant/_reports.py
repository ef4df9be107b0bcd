"""Results as text, HTML, tables and figures."""

import html
import json
import os
from collections.abc import Mapping
from typing import Any

from cumulant import _native
from cumulant._errors import InvalidInputError, in_keywords
from cumulant._frames import Style

Path = str | os.PathLike[str]

_MOST_HTML_ROWS = 60


class Figure:
    """A plot. A notebook shows it, and `svg` is its text."""

    __module__ = "cumulant"

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: Path) -> None:
        """Writes an SVG file, which appears whole or not at all."""
        if not os.fspath(path).lower().endswith(".svg"):
            raise InvalidInputError(f"{os.fspath(path)}: the figure is SVG; end its name in .svg")
        _native.write_file(path, self.svg)

    def _repr_svg_(self) -> str:
        return self.svg


class Summary:
    """A result as the command line prints it. A notebook shows its main table."""

    __module__ = "cumulant"

    def __init__(self, text: str, table: Mapping[str, Any], caption: str = "") -> None:
        self._text, self._table, self._caption = in_keywords(text).rstrip("\n"), table, caption

    def as_text(self) -> str:
        """Rounded, and at most 100 columns wide."""
        return self._text

    def as_html(self) -> str:
        """The main table, as far as its sixtieth row."""
        rows = max(map(len, self._table.values()), default=0)
        lines = [_row("th", self._table)]
        lines += [
            _row("td", [it[row] for it in self._table.values()])
            for row in range(min(rows, _MOST_HTML_ROWS))
        ]
        lines += [_row("td", [f"{rows - _MOST_HTML_ROWS:,} more rows"])] * (rows > _MOST_HTML_ROWS)
        return "\n".join(
            ["<table>", f"<caption>{html.escape(self._caption)}</caption>", *lines, "</table>"]
        )

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


class Report(Summary):
    """The result of `anova`, `compare`, `study`, `verify` or `families`.

    `report["best"]` is a field of `to_dict()`.
    """

    __module__ = "cumulant"

    def __init__(self, report: _native.Report, style: Style) -> None:
        super().__init__(report.text, report.table)
        self._json, self._svg, self._style = report.json, report.svg, Style(style.library)

    @property
    def table(self) -> Any:
        """What the command line writes as CSV, as a table of the data's kind."""
        return self._style.frame(self._table)

    def to_dict(self) -> dict[str, Any]:
        """What the command line writes as JSON."""
        return dict(json.loads(self._json))

    def plot(self, path: Path | None = None) -> Figure:
        """The figure that `plot=True` asked for. With a `path`, it is also saved."""
        if self._svg is None:
            raise InvalidInputError("there is no figure; pass plot=True to `compare` or `study`")
        return drawn(self._svg, path)

    def __getitem__(self, field: str) -> Any:
        return self.to_dict()[field]


def drawn(svg: str, path: Path | None) -> Figure:
    figure = Figure(svg)
    if path is not None:
        figure.save(path)
    return figure


def _row(tag: str, cells: Any) -> str:
    texts = (f"{it:.5g}" if isinstance(it, float) else str(it) for it in cells)
    return "<tr>" + "".join(f"<{tag}>{html.escape(it)}</{tag}>" for it in texts) + "</tr>"
