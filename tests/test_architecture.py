import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from addin.process import ONE_THREAD

ROOT = Path(__file__).parents[1]
# From the bottom up: a module may import its own layer and those before it.
LAYERS = [
    "pricing.errors",
    "pricing.limits",
    "pricing.numerics",
    "pricing.schedules",
    "pricing.contracts",
    "pricing.market",
    "pricing.models",
    "pricing.engines",
    "pricing",
    "addin.process",
    "addin.cells",
    "addin.formulas",
    "addin.vocabulary",
    "addin.engine",
    "addin.sheets",
    "addin.book",
    "addin.evaluation",
    "addin.importing",
    "addin.pages",
    "addin.macros",
    "addin.hosts",
    "addin.install",
    "addin.cli",
    "addin",
    "workbooks",
]
SOURCES = [p for top in ("pricing", "addin", "workbooks") for p in (ROOT / top).rglob("*.py")]


def layer(module):
    inside = [name for name in LAYERS if f"{module}.".startswith(f"{name}.")]
    return LAYERS.index(max(inside, key=len)) if inside else -1


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            is_limits = node.module == "pricing" and [a.name for a in node.names] == ["limits"]
            yield "" if node.level else "pricing.limits" if is_limits else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_down():
    upward = [
        (module, imported)
        for path in SOURCES
        for module in [".".join(path.relative_to(ROOT).with_suffix("").parts)]
        for imported in imports(path)
        if layer(imported) > layer(module)
    ]
    assert upward == []


def test_the_add_in_uses_only_the_declared_interface_of_pricing():
    outside = [path for path in SOURCES if ROOT / "pricing" not in path.parents]
    used = {name for path in outside for name in imports(path) if name.startswith("pricing")}
    assert used <= {"pricing", "pricing.limits", "pricing.interface"}


def test_nothing_uses_the_paid_part_of_xlwings():
    used = {name for path in SOURCES for name in imports(path) if name.startswith("xlwings.")}
    assert not {name for name in used if name.startswith(("xlwings.pro", "xlwings.server"))}


@pytest.mark.parametrize(
    "slow", ["pandas", "holidays", "openpyxl", "scipy.linalg", "scipy.optimize", "typer"]
)
def test_a_first_cell_does_not_wait_for(slow):
    script = f"import sys; from addin import evaluate; sys.exit({slow!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


@pytest.mark.parametrize(
    ("module", "given", "threads"),
    [
        ("addin.cli.main", {}, "1"),
        ("addin.hosts.calc.worker", {}, "1"),
        ("addin.hosts.excel.udfs", {}, "1"),
        ("addin.cli.main", {"OPENBLAS_NUM_THREADS": "2"}, "2"),
        ("addin.evaluation", {}, "None"),
    ],
)
def test_only_a_host_loads_numpy_on_one_thread(module, given, threads):
    script = (
        "import os, sys\n"
        "sys.addaudithook(lambda event, args: event == 'import' and args[0] == 'numpy'"
        " and print(os.environ.get('OPENBLAS_NUM_THREADS')))\n"
        f"import {module}, numpy"
    )
    settings = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    command = [sys.executable, "-c", script]
    shown = subprocess.check_output(command, cwd=ROOT, env=settings | given, text=True)
    assert shown.split() == [threads]
