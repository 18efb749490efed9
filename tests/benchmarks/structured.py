"""The speed of structured notes, and the benchmark note beside ORE."""

import json
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from addin import evaluate
from addin.engine.cache import VALUATIONS
from addin.formulas.memory import forget
from tests.benchmarks.yardsticks import apart, report, seconds
from tests.pricing.test_desk_market import quote

ROWS = list(
    map(json.loads, (Path(__file__).parents[1] / "data/notes.jsonl").read_text().splitlines())
)
GREEKS = [
    "price",
    "delta",
    "delta_2",
    "delta_3",
    "gamma",
    "vega",
    "vega_2",
    "vega_3",
    "theta",
    "rho",
    "cs01",
]


def terms(source):
    return next(row["args"] for row in ROWS if row["source"].startswith(source))


def _chain():
    rows = [["expiry", "type", "strike", "bid", "ask"]]
    for days, strike in product(np.geomspace(7, 1800, 50).round(), np.linspace(50, 150, 100)):
        for name, sign in (("call", 1), ("put", -1)):
            rows.append(
                [f"{days:.0f}D", name, float(strike), *map(float, quote(sign, strike, days / 365))]
            )
    return rows


def _fit(rows):
    forget()
    return evaluate("VOL_FIT", rows, 100, 0.04, "rms_error")


def structured():
    price, flat = partial(evaluate, "STRUCTURED_NOTE"), terms("the benchmark note;")
    one, smiles = terms("with memory and"), terms("the benchmark note on")
    ten = one | {"maturity": 5, "frequency": 12, "autocall_step": None, "spot_correlation": 0.6}
    ten["underlyings"] = [["vol"], *([0.18 + 0.015 * n] for n in range(10))]
    for what, own, target in (
        ("One underlying", one, 1 / 40),
        ("The benchmark note", flat, 1 / 25),
        ("With all its Greeks", flat | {"measure": GREEKS}, 1 / 4),
        ("Ten underlyings, monthly for five years", ten, 2),
        ("One underlying on a smile", terms("one smile"), 1 / 8),
        ("The benchmark note on smiles", smiles, 0.4),
        ("With all its Greeks", smiles | {"measure": GREEKS}, 1.5),
    ):
        error = price(**own | {"measure": "error_estimate"})
        VALUATIONS.clear()
        tracemalloc.start()
        price(**own)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(f"{what}, {peak:.0f} MB", partial(price, **own), "B", target, rounds=5, error=error)
    report("A chain of 10,000 rows", partial(_fit, _chain()), "B", 1, rounds=3)
    print(f"xlcredit: {price(**flat):.4f} in {seconds(partial(price, **flat), 5, 1):.3f} s")
    ore = apart("ore", "open-source-risk-engine==1.8.17.0", "ore_note.py")
    for paths in (2**16, 2**16, 2**17, 2**18, 2**20):
        print(paths, file=ore.stdin, flush=True)
        value, taken = map(float, ore.stdout.readline().split())
        print(f"ORE on {paths:,} paths: {value:.4f} in {taken:.3f} s", flush=True)
