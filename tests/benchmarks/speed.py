"""xlcredit beside QuantLib, in one run: `python -m tests.benchmarks.speed [PART ...]`."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

import numpy as np

from addin import evaluate
from addin.engine.cache import VALUATIONS
from addin.formulas import function_named
from tests.benchmarks import book, issued, life, references, structured
from tests.benchmarks.yardsticks import report, seconds
from tests.oracles import structural
from tests.terms import BOND, BOND_OPTION, NOTE, OPTION, WRITTEN

HEDGE = dict(function_named("VULN_HEDGE").example) | {"debt": 45, "hedge_model": "vdb"}
JUMP = function_named("VULN_CALL_JUMP").example | {"spot": 10, "strike": 10, "expiry": 1}
JUMP |= {"rate": 0.02, "assets": 10, "debt": 10, "asset_vol": 0.3, "correlation": 0.5}
JUMP |= {"deadweight": 0.5}
AMERICAN = {"exercise": "american"}


def varied(terms, count):
    """Columns of plain floats, as a sheet hands them over."""
    rng = np.random.default_rng(1)
    ranges = {name: terms[name] * rng.uniform(0.8, 1.2, (count, 1)) for name in ("spot", "vol")}
    return terms | {name: column.tolist() for name, column in ranges.items()}


def row_error(name, terms):
    """Of the first rows, as a share of the spot, against QUADPACK."""
    few = [terms | {n: terms[n][k][0] for n in ("spot", "vol")} for k in range(20)]
    prices = evaluate(name, **terms)
    exact = [structural.by_spot(1, name.endswith("VDB"), each) for each in few]
    return max(abs(p[0] - e) / t["spot"] for p, e, t in zip(prices, exact, few, strict=False))


def grid_error(name, terms, accuracy):
    return abs(evaluate(name, **terms) - evaluate(name, **terms, accuracy=accuracy))


def hedge_error(terms):
    """The right model's mean is 0, so this is in standard errors."""
    mean, error = evaluate("VULN_HEDGE", **terms, measure=["mean", "std_error"])[0]
    return abs(mean) / error


def ratios():
    rows, hedge = varied(OPTION, 100_000), HEDGE | {"paths": 20_000}
    jumps, year = varied(JUMP, 1000), NOTE | {"maturity": 1}
    bond, put, written = BOND | {"correlation": -0.4}, BOND_OPTION | AMERICAN, WRITTEN | AMERICAN
    printed = abs(evaluate("VULN_CALL_JUMP", **JUMP) - 1.14570)
    for what, name, terms, units, calls, target, yardstick, error in (
        ("a row", "VULN_CALL_FDB", rows, 100_000, 1, 0.25, "A", row_error("VULN_CALL_FDB", rows)),
        ("a row", "VULN_CALL_VDB", rows, 100_000, 1, 0.12, "A", row_error("VULN_CALL_VDB", rows)),
        ("a row", "VULN_CALL_JUMP", jumps, 1000, 1, 10, "A", printed),
        ("a cell", "VULN_CALL_VDB", OPTION, 1, 500, 8, "A", None),
        ("a cell", "RANGE_ACCRUAL", year, 1, 500, 25, "A", None),
        ("a path and step", "VULN_HEDGE", hedge, 20_000 * 52, 1, 0.15, "A", hedge_error(hedge)),
        (
            "correlated",
            "CALLABLE_BOND_FD",
            bond,
            1,
            3,
            1 / 120,
            "B",
            grid_error("CALLABLE_BOND_FD", bond, 2e-5),
        ),
        ("American", "BOND_OPTION", put, 1, 1, 1 / 12, "B", grid_error("BOND_OPTION", put, 2e-4)),
        (
            "American",
            "VULN_BOND_OPTION",
            written,
            1,
            1,
            2,
            "B",
            grid_error("VULN_BOND_OPTION", written, 4e-4),
        ),
    ):
        work = partial(evaluate, name, **terms)
        report(f"{name}, {what}", work, yardstick, target, units=units, calls=calls, error=error)


def cold_start():
    """With compiled bytecode on both sides, as an installation has."""
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}

        def run(script):
            command = [sys.executable, "-c", script]
            return seconds(lambda: subprocess.run(command, check=True, env=settings), 1)

        for name, terms in (("VULN_CALL_VDB", OPTION), ("CALLABLE_BOND_FD", BOND)):
            scripts = (
                "import numpy, scipy.special, pandas, xlwings",
                f"import addin.hosts.excel.udfs; addin.evaluate({name!r}, **{terms!r})",
            )
            imports, cell = np.min([list(map(run, scripts)) for _ in range(9)], axis=0)
            print(f"First cell of {name}: {cell / imports:.2f} of the imports (at most 1.5)")


def table_of(count):
    return [
        ["formula", *OPTION],
        *(["VULN_CALL_VDB", 40 + k / count, *list(OPTION.values())[1:]] for k in range(count)),
    ]


def scaling():
    for what, count, call in (
        ("VULN_CALL_VDB rows", 50_000, lambda n: ("VULN_CALL_VDB", varied(OPTION, n))),
        ("VULN_CALL_JUMP rows", 1000, lambda n: ("VULN_CALL_JUMP", varied(JUMP, n))),
        ("RANGE_ACCRUAL rows", 5000, lambda n: ("RANGE_ACCRUAL", varied(NOTE, n))),
        ("TERM_SHEET trades", 5000, lambda n: ("TERM_SHEET", {"terms": table_of(n)})),
        ("mc paths", 1_000_000, lambda n: ("VULN_CALL_VDB", OPTION | {"method": "mc", "paths": n})),
        ("VULN_HEDGE paths", 100_000, lambda n: ("VULN_HEDGE", HEDGE | {"paths": n})),
    ):
        (name, few), (_, many) = call(count), call(10 * count)
        short, long = (seconds(lambda t=t, n=name: evaluate(n, **t), 2) for t in (few, many))
        VALUATIONS.clear()
        tracemalloc.start()
        evaluate(name, **many)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{what}, {count:,} x 10: {long / short:.1f} times (at most 12), {peak:.0f} MB")


def hedge_macro():
    """The whole process, on a million paths and all nine pairs. POSIX only."""
    import resource

    with tempfile.TemporaryDirectory() as folder:
        flags = ["--out", f"{folder}/out.xlsx", "--sheet", "Call", "--set", "paths=1000000"]
        command = [sys.executable, "-m", "addin", "run", "hedge", "workbooks/hedging.xlsx", *flags]
        subprocess.run(command, check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak /= 1e6 if sys.platform == "darwin" else 1e3
    print(f"hedge on a million paths: {peak:.0f} MB (under 500)")


# The macro goes first, since a child starts with its parent's peak of memory.
PARTS = {
    "memory": hedge_macro,
    "long-book": book.long_book,
    "ratios": ratios,
    "start": cold_start,
    "scaling": scaling,
}
PARTS |= {"bonds": issued.bonds, "notes": issued.notes, "book": book.book}
PARTS |= {"structured": structured.structured, "import": life.importing}
PARTS |= {"backtest": life.backtest, "notes-book": life.notes_book}
PARTS |= {"references": references.references, "paths": structured.more_paths}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
