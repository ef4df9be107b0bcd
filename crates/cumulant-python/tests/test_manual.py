"""Runs the examples of the manual and of the docstrings."""

import doctest
import importlib
import pkgutil
import re

import pytest

import cumulant


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "crates/cumulant-python/README.md"]
)
def test_a_page_runs(page, root, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(root / "examples")
    monkeypatch.chdir(tmp_path)
    blocks, names = (
        re.findall(r"```python\n(.*?)```", (root / page).read_text(encoding="utf-8"), re.DOTALL),
        {"__name__": "__main__"},
    )
    assert blocks
    for block in blocks:
        exec(compile(block, page, "exec"), names)  # noqa: S102


def test_the_docstrings_run():
    names = ["cumulant", *(it.name for it in pkgutil.walk_packages(cumulant.__path__, "cumulant."))]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(it.attempted for it in results) > 0 == sum(it.failed for it in results)
