"""Record what a release answers, for `test_replay.py`.

Run it with that release first on the path: `PYTHONPATH=RELEASE python -P recording.py > FILE`.
"""

import inspect
import json
import sys
from datetime import date

import numpy as np
import typer

import pricing
from addin import FormulaError, evaluate
from addin.cli.main import app
from addin.formulas import FORMULAS, FUNCTIONS

_CURVES = {"rate_curve": "1 @ 3%; 5 @ 4%; 10 @ 4.5%", "hazard_curve": "1 @ 2%; 5 @ 3%"}
_VASICEK = {"rate_speed": 0.5, "rate_mean": 0.08, "rate_vol": 0.03, "spot_rate_correlation": 0.2}
_DATED = {"valuation_date": "2026-01-16", "maturity": "2033-06-15"}
_HULL_WHITE = {"rate_model": "hull_white", "rate_speed": 0.05, "rate_vol": 0.01}
# Each is tried on every formula that has all of its inputs.
_CHANGES = [
    {},
    {"dividend": 0.02},
    _CURVES,
    _VASICEK,
    {"barrier": 80},
    {"valuation_date": "2026-01-16", "expiry": "2027-03-19", "assets": 110},
    {"paths": 2000, "seed": 3, "steps": 6, "method": "mc"},
    {"paths": 2000, "cost": 0.001, "hedge_in": "spot", "kind": "put"},
    *({"method": name} for name in ("approx", "explicit", "lattice")),
    {"exercise": "american", "strike_basis": "clean", "accuracy": 0.02},
    {"conversion": 0.02, "assets": 8000, "accuracy": 0.05},
    {"asset_payout": 0.02, "debt_payout": 0.05, "rate_risk_price": 0.1, "face": 101},
    {"puts": "5 @ 98", "notice_days": 30, "spread": 0.002, "correlation": -0.4},
    {"dynamics": "adjusted_rate"},
    _HULL_WHITE | {"hazard_vol": 0, "call_style": "anytime"},
    _HULL_WHITE | _CURVES | {"hazard_vol": 0, "market_price": 97, "call_style": "listed"},
    _DATED | {"calls": "2028-06-15 @ 102; 2030-06-15 @ 100", "day_count": "ACT/ACT"},
    _DATED | {"calls": None, "issue_date": "2026-01-05", "face": 1000},
    _DATED | {"start": "2026-01-16", "frequency": 4, "calendar": "NYSE", "payment_lag": 2},
    {"maturity": 2, "frequency": 2, "accrual": "n_over_n", "guarantee": 0.9, "lower": 100},
    {"frequency": 2, "day_count": "ACT/360", "cds_spreads": "1 @ 1%; 5 @ 2%"},
    {"model": "vasicek"},
]
_OPTION = (
    "option=EuropeanOption(kind='call', strike=40, expiry=3), underlying=Underlying(spot=50, "
    "vol=0.3), writer=Writer(assets=100, debt=90, asset_vol=0.1, correlation=0.2, deadweight=0.25)"
)
_JUMPS = (
    "Jumps(spot_jumps=1, spot_jump_mean=0, spot_jump_vol=0.1, asset_jumps=1, asset_jump_mean=0, "
    "asset_jump_vol=0.1, common_jumps=1)"
)
_CIR = "CIR(level=0.04, speed=0.5, mean=0.04, vol=0.1)"
_NOTE = (
    "note=RangeAccrualNote(lower=90, upper=None, coupon=0.05), schedule=AccrualSchedule(start=0, "
    "maturity=1, frequency=4), underlying=Underlying(spot=100, vol=0.2), issuer=Issuer("
    "hazard=HazardCurve(years=[1], hazards=[0.02]), loss=0.6), rate=ZeroCurve(years=[1, 2], "
    "rates=[0.03, 0.04])"
)
_CALLABLE = (
    "bond=CallableBond(maturity=5, coupon=0.06, frequency=2, calls={2: 100}), model=CreditModel("
    f"rate=HullWhite(level=0.04, speed=0.1, vol=0.01), hazard={_CIR}, loss=0.6)"
)
_RISKY = (
    f"bond=RiskyBond(maturity=5, coupon=0.06, frequency=2), rate={_CIR}, "
    "issuer=Firm(leverage=0.5, asset_vol=0.2, correlation=-0.25, loss=0.5)"
)
_EXPRESSIONS = [
    f"value_vulnerable_option({_OPTION}, rate=Vasicek(level=0.05, speed=0.5, mean=0.08, vol=0.03))",
    f"value_vulnerable_option({_OPTION}, rate=[0.04, 0.05], boundary='fixed')",
    f"approximate_vulnerable_call({_OPTION}, rate=0.05)",
    f"value_jump_option({_OPTION}, rate=0.05, jumps={_JUMPS})",
    f"simulate_vulnerable_option({_OPTION}, rate=0.05, paths=2000)",
    f"simulate_hedge({_OPTION}, rate=0.05, paths=500, steps=8).profit('fdb', 'vdb')",
    "value_deferred_option(option=RangeOption(lower=90, upper=110, expiry=1), payment=1.5, "
    "underlying=Underlying(spot=100, vol=0.3), issuer=Issuer(hazard=0.1, loss=0.5), rate=0.05)",
    f"value_range_accrual({_NOTE})",
    f"simulate_range_accrual({_NOTE}, paths=1000)",
    f"value_callable_bond({_CALLABLE})",
    f"simulate_hazard_bond({_CALLABLE}, paths=1000)",
    f"value_risky_bond({_RISKY})",
    f"simulate_risky_bond({_RISKY}, paths=1000)",
    f"value_bond_option(option=BondOption(kind='put', strike='atm', expiry=2), {_RISKY})",
    "bootstrap_hazard_curve(years=[1, 5], spreads=[0.01, 0.015], loss=0.6, rate=0.04)",
    "implied_firm(equity=3, equity_vol=0.8, debt=10, horizon=1, rate=0.05)",
    "fit_short_rate(years=range(14), rates=[0.04 + (k % 7 - 3) / 400 for k in range(14)], "
    "model='cir')",
]


def attribute(value, name):
    """As JSON has it; None if it is refused or is no figure."""
    try:
        figures = np.asarray(getattr(value, name), dtype=float)
    except (TypeError, ValueError):
        return None
    return figures.tolist() if figures.size < 100 and np.isfinite(figures).all() else None


def python_value(expression):
    return eval(expression, {"date": date, **{n: getattr(pricing, n) for n in pricing.__all__}})


def names():
    """Lists in which order matters, and to which a later release may only add."""
    found = {"pricing": sorted(pricing.__all__)}
    for function in FUNCTIONS:
        found[f"arguments of {function.name}"] = [p.name for p in function.arguments]
    for formula in FORMULAS:
        found[f"labels of {formula.name}"] = sorted(
            f"{text}:{label.parameter.name}" for text, label in formula.labels.items()
        )
        found[f"measures of {formula.name}"] = sorted(m.name for m in formula.measures)
    for name in pricing.__all__:
        thing = getattr(pricing, name)
        if inspect.isclass(thing):
            found[f"members of {name}"] = [n for n in dir(thing) if not n.startswith("_")]
        if inspect.isfunction(thing) or hasattr(thing, "__dataclass_fields__"):
            found[f"parameters of {name}"] = sorted(inspect.signature(thing).parameters)
    for name, command in typer.main.get_command(app).commands.items():
        found[f"flags of {name}"] = sorted(flag for p in command.params for flag in p.opts)
    return found


def _cells():
    for formula in FORMULAS:
        for change in (change for change in _CHANGES if change.keys() <= formula.inputs.keys()):
            terms, answers = {**formula.example, **change}, {}
            # The Greeks of a grid of three factors would take minutes.
            for measure in formula.measures[: 5 if formula.name == "VULN_BOND_OPTION" else None]:
                try:
                    answers[measure.name] = evaluate(formula.name, **terms, measure=measure.name)
                except FormulaError:
                    continue
                if change.get("conversion") or change.get("exercise"):
                    break
            if answers:
                yield {"formula": formula.name, "args": terms, "answers": answers}


def _objects():
    for expression in _EXPRESSIONS:
        value = python_value(expression)
        answers = {name: attribute(value, name) for name in dir(value) if not name.startswith("_")}
        yield {"python": expression, "answers": {n: a for n, a in answers.items() if a is not None}}


if __name__ == "__main__":
    for record in ({"names": names()}, *_cells(), *_objects()):
        sys.stdout.write(json.dumps(record) + "\n")
