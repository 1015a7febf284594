"""The package as one work: its layers, its public names, and the examples in its documents."""

import ast
import inspect
import math
import re
import runpy
from importlib.util import resolve_name
from pathlib import Path

import pytest

import copulabook as cb

ROOT = Path(__file__).parents[1]

# From the bottom up. A module may import from its own layer and from those before it.
LAYERS = [
    {"_kernels"},
    {"_checks", "_executors", "_memory", "_model", "_ranking", "margins", "margin_descriptions"},
    {"copulas"},
    {"dependence", "sklar", "axioms", "axiom_report", "axiom_search", "inverse"},
    {"inference", "risk"},
    {"portfolio"},
    {"plots", "data"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}
PUBLIC = {name: getattr(cb, name) for name in cb.__all__ if name != "plots"}
PUBLIC |= {f"plots.{name}": getattr(cb.plots, name) for name in cb.plots.__all__ if name != "COLORS"}


def imported_parts(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source = "." * node.level + (node.module or "") if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                parts = (f"{resolve_name(source, package)}.{alias.name}" if source else alias.name).split(".")
                if parts[0] == "copulabook" and len(parts) > 1:
                    yield PUBLIC[parts[1]].__module__.split(".")[1] if parts[1] in PUBLIC else parts[1]


def test_imports_go_only_down_the_layers():
    for path in set((ROOT / "copulabook").rglob("*.py")) - {ROOT / "copulabook" / "__init__.py"}:
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        assert [part for part in imported_parts(path) if HEIGHT[part] > HEIGHT[own]] == [], path


def test_the_reference_lists_exactly_the_public_names():
    page = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r":: copulabook\.(\S+)", page)) == sorted(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(PUBLIC[name])


def test_the_readme_example_prints_what_the_readme_says(capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, printed = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", readme, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_family_in_the_manual_works():
    family = runpy.run_path(ROOT / "book" / "manual" / "log_power.py")["LogPower"]
    u, v = 0.3, 0.6
    total = sum((1 - math.log(x)) ** 2 for x in (u, v)) - 1
    assert family(2).cdf([u, v]) == pytest.approx(math.exp(1 - total**0.5), rel=1e-13)
