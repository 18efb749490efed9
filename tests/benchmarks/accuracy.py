"""The accuracy figures of the manual: `python -m tests.benchmarks.accuracy [PART ...]`."""

import math
import sys
from datetime import date, timedelta

import numpy as np

from addin import FormulaError, evaluate
from addin.formulas import function_named
from tests.oracles import bonds, structural
from tests.terms import BOND, bond


def report(what, errors, refused=0):
    errors = np.abs(errors)
    tail = f", {refused} refused" if refused else ""
    figures = f"median {np.median(errors):.1e}, worst {errors.max():.1e}"
    print(f"{what}: {len(errors)} cases, {figures}{tail}")


def options():
    rng = np.random.default_rng(1)
    for kind, sign in (("CALL", 1), ("PUT", -1)):
        for boundary in ("VDB", "FDB"):
            name, cases = (
                f"VULN_{kind}_{boundary}",
                [structural.hard_terms(rng) for _ in range(1000)],
            )
            errors = [
                evaluate(name, **t) - structural.by_spot(sign, boundary == "VDB", t) for t in cases
            ]
            report(f"{name} against QUADPACK, share of spot", np.array(errors) / 100)


def hard_bond(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    terms = {"valuation_date": 0, "maturity": pick(rng.uniform(0.2, 10), 10, 30), "frequency": 2}
    for name, highest in (("rate", 0.1), ("hazard", 0.5)):
        terms[name] = pick(spread(0.005, 0.1), spread(0.005, highest), spread(0.005, highest), 0)
        terms[f"{name}_speed"] = pick(spread(0.05, 1), spread(0.05, 1), spread(1, 10), 0)
        terms[f"{name}_mean"] = spread(0.005, 0.08)
        terms[f"{name}_vol"] = pick(spread(0.04, 0.2), spread(0.2, 0.6), spread(1e-4, 0.04), 0)
    terms["loss"] = pick(0.4, 0.6, 1)
    level = (
        terms["rate"]
        + terms["rate_mean"]
        + terms["loss"] * (terms["hazard"] + terms["hazard_mean"])
    )
    return terms | {"coupon": level / 2 * rng.uniform(0.8, 1.3), "calls": None}


def callable_bonds():
    rng = np.random.default_rng(2)
    cases = [hard_bond(rng) for _ in range(150)]
    report(
        "Straight, against CIR bonds", [bond("dirty_price", **t) - bonds.straight(t) for t in cases]
    )
    errors, refused = [], 0
    for terms in cases:
        first = terms["maturity"] * rng.choice([0.3, rng.uniform(0.001, 0.5)])
        terms |= {"calls": [[first, 102], [first + terms["maturity"] / 10, 100]]}
        terms |= {
            "correlation": rng.choice([0, rng.uniform(-0.9, 0.9)]),
            "notice_days": rng.choice([0, 30]),
        }
        terms |= {"call_style": rng.choice(["coupon_dates", "listed", "anytime"])}
        try:
            errors.append(bond(**terms) - bond(**terms, accuracy=4e-4))
        except FormulaError:
            refused += 1
    report("Callable, against accuracy=0.0004", errors, refused)
    for correlation, loss, coupon, rate in (
        (0, 0.6, 0.06, 0.04),
        (-0.4, 0.6, 0.06, 0.04),
        (0, 0, 0.05, 0.05),
    ):
        terms = {"correlation": correlation, "loss": loss, "coupon": coupon, "rate": rate}
        fine = bond(**terms, accuracy=2e-5)
        default, explicit = (bond(**terms, method=m) - fine for m in (None, "explicit"))
        print(f"{terms}: {fine:.5f}, default {default:+.5f}, explicit {explicit:+.3f}")
    today = date(2026, 1, 16)
    daily = [[today + timedelta(k), 100] for k in range(365, 3437)]
    for day_count in ("ACT/ACT", "30/360"):
        terms = BOND | {"valuation_date": today, "maturity": "2035-06-15", "day_count": day_count}
        anytime = bond(**terms | {"calls": daily[:1]}, call_style="anytime")
        gap = anytime - bond(**terms | {"calls": daily}, call_style="listed")
        print(f"anytime less daily calls, {day_count}: {gap:+.4f}")


def hard_bond_option(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    uniform = rng.uniform
    maturity = pick(uniform(0.1, 3), 5, uniform(3, 10), 30)
    terms = {"maturity": maturity, "coupon": pick(0, uniform(0, 0.1)), "frequency": pick(1, 2, 4)}
    terms |= {"rate": pick(uniform(0, 0.1), 0.04), "rate_mean": uniform(0.01, 0.08)}
    terms |= {"rate_speed": pick(uniform(0, 0.2), uniform(0.2, 2))}
    terms |= {"rate_vol": pick(0.00725, 0.1, uniform(0, 0.3))}
    terms |= {"kind": pick("call", "put"), "exercise": pick("european", "american")}
    terms |= {"expiry": maturity * pick(uniform(0, 1), uniform(0, 0.5), 0.01, 1)}
    for prefix in ("", "writer_"):
        terms |= {
            f"{prefix}leverage": pick(uniform(0.2, 0.8), uniform(0.2, 0.8), uniform(0.8, 1), 0),
            f"{prefix or 'asset_'}vol": pick(uniform(0.1, 0.4), uniform(0.02, 0.8)),
            f"{prefix}correlation": uniform(-0.9, 0.9),
            f"{prefix}loss": pick(uniform(0.2, 0.8), 1),
            f"{prefix}asset_payout": uniform(0, 0.08),
            f"{prefix}debt_payout": uniform(0, 0.08),
        }
    first, second = terms["correlation"], terms["writer_correlation"]
    own = uniform(-0.9, 0.9) * math.sqrt((1 - first**2) * (1 - second**2))
    terms["firm_correlation"] = first * second + own
    if rng.random() < 0.15 and maturity < 30:
        terms |= {"conversion": 0.5, "assets": uniform(150, 500)}
    return terms


def bond_options():
    for name, accuracy in (("RISKY_BOND", 2e-4), ("BOND_OPTION", 4e-4), ("VULN_BOND_OPTION", 8e-4)):
        rng, errors, refused, unchecked = np.random.default_rng(3), [], 0, 0
        for _ in range(100):
            drawn = hard_bond_option(rng)
            bond_terms = {k: drawn[k] for k in function_named("RISKY_BOND").inputs if k in drawn}
            price = None
            try:
                strike = evaluate("RISKY_BOND", **bond_terms) * rng.uniform(0.97, 1.05)
                drawn["strike"] = f"{strike!r}%"
                terms = {k: drawn[k] for k in function_named(name).inputs if k in drawn}
                price = evaluate(name, **terms)
                errors.append(price - evaluate(name, **terms, accuracy=accuracy))
            except FormulaError:
                refused, unchecked = refused + (price is None), unchecked + (price is not None)
        report(f"{name}, against accuracy={accuracy:g} ({unchecked} could not be)", errors, refused)


PARTS = {"options": options, "callable": callable_bonds, "bond-options": bond_options}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
