"""The speed of bonds and notes as they are issued."""

import tracemalloc
from functools import partial

import numpy as np

from addin import evaluate
from addin.engine.cache import VALUATIONS
from tests.benchmarks.yardsticks import report
from tests.oracles import smiles
from tests.terms import BOND as CIR_BOND

BOND = {"valuation_date": "2026-01-16", "maturity": "2036-01-15", "coupon": 0.05, "frequency": 2}
BOND |= {"calls": "2029-01-15 @ 100", "rate": 0.05, "rate_model": "hull_white", "spread": 0}
BOND |= {"rate_speed": 0.1, "rate_vol": 0.01}
FOUR = ["price", "oas", "duration", "convexity"]
NOTE = {"valuation_date": 0, "start": 0, "maturity": 10, "frequency": 4, "coupon": 0.07}
NOTE |= {"hazard": 0.015, "loss": 0.6, "calls": "1 @ 100"}
NOTE |= {"rate_curve": "3M @ 3%; 2Y @ 3.4%; 5Y @ 3.9%; 10Y @ 4.4%; 30Y @ 4.8%"}


def bond_terms(count):
    """Of 4 to 30 years, each with a price of its own."""
    rng = np.random.default_rng(0)
    return [
        {
            "maturity": f"{2030 + k % 27}-0{1 + k % 9}-15",
            "calls": f"{2028 + k % 2}-0{1 + k % 9}-15 @ 100",
            "coupon": float(rng.uniform(0.04, 0.065)),
            "market_price": float(rng.uniform(88, 98)),
        }
        for k in range(count)
    ]


def bonds():
    price, rows = partial(evaluate, "CALLABLE_BOND_FD"), bond_terms(54)
    table = [["formula", *BOND, "market_price"]]
    table += [["CALLABLE_BOND_FD", *(BOND | row).values()] for row in rows]
    long = BOND | {"maturity": "2056-01-15", "calls": "2031-01-15 @ 100", "call_style": "anytime"}
    long |= {"rate_speed": 0.03}
    errors = [abs(price(**terms) - price(**terms, accuracy=2e-5)) for terms in (BOND, long)]
    report("A bond's price", partial(price, **BOND), "F", 1, calls=20, error=errors[0])
    report(
        "With OAS and risk", partial(price, **BOND, market_price=95, measure=FOUR), "F", 4, calls=9
    )
    report("In a table", partial(evaluate, "TERM_SHEET", table, [FOUR]), "F", 5, units=len(rows))
    work = partial(price, **long, market_price=88, measure=FOUR[:2])
    report("30 years, on any day, with OAS", work, "F", 40, error=errors[1])
    whole = CIR_BOND | {"calls": None, "coupon": 0.055, "make_whole": 0.0025}
    work = partial(price, **whole, par_call_date=9.75)
    report("A make-whole call under CIR", work, "B", 1 / 4, error=work(measure="error_estimate"))


def notes():
    asset = NOTE | {"spot": 100, "lower": 75, "vol": 0.2, "dividend": 0.015}
    rate = NOTE | {"rate_speed": 0.03, "rate_vol": 0.01, "index": "10Y", "upper": 0.055}
    steepener = rate | {"index": "30Y-2Y", "lower": 0, "upper": None, "rate_speed_2": 0.4}
    steepener |= {"rate_vol_2": 0.009, "rate_factor_correlation": -0.7}
    two = asset | {"spot_2": 50, "vol_2": 0.25, "lower_2": 35, "spot_correlation": 0.8}
    smile = asset | {"vol_surface": smiles.surface(smiles.heston_call), "knock_in": 60}
    three = two | {"spot_3": 10, "vol_3": 0.3, "lower_3": 6.5, "knock_in": 60, "coupon": 0.13}
    for what, terms, target in (
        ("One asset", asset, 1 / 40),
        ("One rate", rate, 1 / 20),
        ("A steepener", steepener, 1 / 8),
        ("Two assets", two | {"knock_in": 60, "coupon": 0.1}, 1 / 8),
        ("One asset on a smile", smile | {"rate_curve": None, "rate": 0.015}, 1),
        ("Three assets", three, 1 / 2),
    ):
        work = partial(
            evaluate, "RANGE_ACCRUAL" if "spot" in terms else "RATE_RANGE_ACCRUAL", **terms
        )
        error = work(measure="error_estimate")
        VALUATIONS.clear()
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(
            f"{what}, {peak:.0f} MB",
            work,
            "B",
            target,
            rounds=5,
            error=error,
        )
