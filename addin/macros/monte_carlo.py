"""monte-carlo: a simulated price beside the formula's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from addin.formulas import callable_bond, hedge, range_accrual, risky_bonds, vulnerable_options
from addin.macros.declaration import Job, Macro
from addin.pages.report import WHOLE, Plot, Report, Table
from pricing import (
    TermsError,
    limits,
    simulate_hazard_bond,
    simulate_range_accrual,
    simulate_risky_bond,
    simulate_vulnerable_option,
)
from pricing.options.terms import Boundary
from pricing.simulation.chunks import part_of
from pricing.simulation.vulnerable_option import PATHS

_HALVINGS, _LEAST_PATHS = 8, 200


def _simulator(job: Job) -> tuple[Callable[..., Any], str, str]:
    """What simulates the trade, the measure that it estimates, and a remark."""
    name, terms, steps = job.formula.name, job.terms, job.settings["steps"]
    stepped = {} if steps is None else {"steps": steps}
    if name == "RANGE_ACCRUAL":
        if stepped:
            raise TermsError("steps has no effect on a note, which steps to each day; remove it")
        return partial(simulate_range_accrual, **range_accrual.note_arguments(terms)), "price", ""
    if name == "RISKY_BOND":
        simulate = partial(simulate_risky_bond, **risky_bonds.bond_arguments(terms), **stepped)
        return simulate, "price", ""
    if name == "CALLABLE_BOND_FD":
        simulate = partial(simulate_hazard_bond, **callable_bond.bond_arguments(terms), **stepped)
        remark = " Both leave out the calls and puts." * bool(terms["calls"] or terms["puts"])
        return simulate, "straight_price", remark
    arguments = vulnerable_options.option_arguments("put" if "PUT" in name else "call", terms)
    boundary: Boundary = "variable" if name.endswith("VDB") else "fixed"
    return (
        partial(simulate_vulnerable_option, **arguments, **stepped, boundary=boundary),
        "price",
        "",
    )


def _run(job: Job) -> Report:
    simulate, measure, remark = _simulator(job)
    formula, settings = job.formula, job.settings
    # The default method is the one to check, whichever the term sheet names.
    of_method = "method", "step", "paths", "steps", "seed"
    usual = {name: formula.defaults[name] for name in of_method if name in job.terms}
    exact = float(getattr(formula.value({**job.terms, **usual}), measure))
    simulate = partial(simulate, seed=settings["seed"], executor=job.executor)
    given = {"paths": settings["paths"]} if settings["paths"] is not None else {}
    whole = simulate(**given, progress=part_of(job.progress, 0, 0.5))
    paths = settings["paths"] = settings["paths"] or getattr(whole, "paths", PATHS)
    runs = {paths: whole}
    for halving in range(1, _HALVINGS + 1):
        if (count := paths >> halving) >= _LEAST_PATHS:
            done = part_of(job.progress, 1 - 0.5**halving, 1 - 0.5 ** (halving + 1))
            runs[count] = simulate(paths=count, progress=done)
    gap, error = whole.price - exact, whole.std_error
    errors = gap / error if error > 1e-12 * abs(exact) else None
    result = Table(
        "The two prices, in money",
        ["Paths", "Simulated", "Formula", "Difference", "Std error", "In std errors"],
        [[paths, whole.price, exact, gap, error, errors]],
        f"About one run in twenty differs by more than two standard errors.{remark}",
        [WHOLE, None, None, None, None, "0.00"],
    )
    convergence = Table(
        "Convergence",
        ["Paths", "Simulated", "Formula", "2 errors below", "2 errors above"],
        [
            [count, run.price, exact, run.price - 2 * run.std_error, run.price + 2 * run.std_error]
            for count, run in sorted(runs.items())
        ],
        "Each row is a run of its own from the same seed.",
        [WHOLE, None],
        Plot("trend", "Paths drawn", "Price, in money"),
    )
    return Report("Monte Carlo", f"{formula.name} by simulation", [result, convergence])


_PATHS, _STEPS, _SEED = hedge.SETTINGS[:3]
MACRO = Macro(
    name="monte-carlo",
    label="Monte Carlo check",
    help="Simulate the selected option, note or straight bond, beside its formula's price.",
    icon="ChartTypeLineInsertGallery",
    formulas=(
        *(formula.name for formula in vulnerable_options.FORMULAS),
        *("RANGE_ACCRUAL", "RISKY_BOND", "CALLABLE_BOND_FD"),
    ),
    settings=(
        replace(_PATHS, limit=limits.PATHS, default=None),
        replace(_STEPS, help="Time steps a path", default=None, synonyms=_STEPS.synonyms[:1]),
        _SEED,
    ),
    run=_run,
)
