"""The speed of structured notes, and the benchmark note beside ORE."""

import json
import tracemalloc
from functools import partial
from itertools import count, product
from pathlib import Path
from timeit import timeit
from unittest.mock import patch

import numpy as np

from addin import evaluate
from addin.engine.cache import VALUATIONS
from addin.formulas.memory import forget
from pricing.engines.notes.paths.normals import BLOCK
from pricing.engines.notes.paths.walks import Walks
from tests.benchmarks.references import sheet
from tests.benchmarks.yardsticks import YARDSTICKS, apart, report, seconds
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
    edit = _editor(_chain())
    edit()
    unit, taken = np.min([(YARDSTICKS["B"](), timeit(edit, number=1)) for _ in range(5)], axis=0)
    print(f"An edit of a sheet beside that chain: {taken / unit:.2f} B")
    _beside_ore(partial(price, **flat))


def _editor(chain):
    """Each call changes the coupon and works out a whole sheet. The fitted market is kept."""
    quotes = {"valuation_date": 0, "rate": 0.04, "hazard": 0.01, "loss": 0.6, "underlying": "IDX"}
    market = [[*row, *[None] * 4] for row in (quotes | {"spot": 100}).items()]
    market += [[None if n else "vol_surface", *row] for n, row in enumerate(chain)]
    note = {"underlying": "IDX", "start": 0, "maturity": 3, "frequency": 4, "initial_level": 100}
    note |= {"coupon_barrier": "70%", "autocall": "100%", "knock_in": "60%"}
    edits = count()

    def edit():
        for cell in sheet("STRUCTURED_NOTE", note | {"coupon": 0.1 + next(edits) / 1e4}):
            cell(market)

    return edit


def _beside_ore(work):
    """In turn. The paths of ORE's first row give about the same error."""
    ore = apart("ore", "open-source-risk-engine==1.8.17.0", "ore_note.py")

    def run(paths):
        print(paths, file=ore.stdin, flush=True)
        return tuple(map(float, ore.stdout.readline().split()))

    own, value, taken = np.min([(seconds(work, 2), *run(2**16)) for _ in range(7)], axis=0)
    print(f"xlcredit: {work():.4f} in {own:.3f} s")
    print(f"ORE on 65,536 paths: {value:.4f} in {taken:.3f} s, {taken / own:.1f} times (10)")
    print("ORE on 1,048,576 paths: {:.4f} in {:.3f} s".format(*run(2**20)))


def more_paths():
    """A tighter `accuracy` takes more paths."""
    note = partial(evaluate, "STRUCTURED_NOTE", **terms("the benchmark note;"))
    for accuracy in (0.004, 0.001):
        work, walked = partial(note, accuracy=accuracy), []
        taken = seconds(work, 3)
        VALUATIONS.clear()
        tracemalloc.start()
        with patch.object(Walks, "_draws", _counting(Walks._draws, walked)):
            work()
        peak, paths = tracemalloc.get_traced_memory()[1] / 1e6, sum(walked) * BLOCK
        tracemalloc.stop()
        print(
            f"The benchmark note on {paths:,} paths: {taken / paths * 1e9:.0f} ns a path, "
            f"{peak:.0f} MB"
        )


def _counting(draws, walked):
    def counted(walks, blocks):
        walked.append(len(blocks))
        return draws(walks, blocks)

    return counted
