"""monte-carlo: a simulated price beside the formula's."""

from dataclasses import replace
from functools import partial

from addin.formulas import FORMULAS, hedge
from addin.macros.declaration import Job, Macro
from addin.pages.report import PERCENT, WHOLE, Plot, Report, Table
from pricing import (
    limits,
)
from pricing.interface import USUAL_PATHS, Time, part_of

_HALVINGS, _LEAST_PATHS = 8, 200


def _run(job: Job) -> Report:
    formula, settings = job.formula, job.settings
    assert formula.simulation
    steps = {} if settings["steps"] is None else {"steps": settings["steps"]}
    simulate, measure, remark = formula.simulation(job.terms, steps)
    # The default method is the one to check, whichever the term sheet names.
    of_method = "method", "step", "paths", "steps", "seed"
    usual = {name: formula.defaults[name] for name in of_method if name in job.terms}
    exact = float(getattr(formula.value({**job.terms, **usual}), measure))
    simulate = partial(simulate, seed=settings["seed"], executor=job.executor)
    given = {"paths": settings["paths"]} if settings["paths"] is not None else {}
    whole = simulate(**given, progress=part_of(job.progress, 0, 0.5))
    paths = settings["paths"] = settings["paths"] or getattr(whole, "paths", USUAL_PATHS)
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
        Plot("trend", "Paths drawn", "Price, in money", colours=(0, 1, 3, 3)),
    )
    calls = [_calls(whole.call_chances)] if getattr(whole, "call_chances", None) else []
    return Report("Monte Carlo", f"{formula.name} by simulation", [result, *calls, convergence])


def _calls(chances: dict[Time, float]) -> Table:
    return Table(
        "When the note is called",
        ["Coupon date", "Chance"],
        list(chances.items()),
        "Risk-neutral, and default aside. It runs to maturity with a chance of "
        f"{1 - sum(chances.values()):.1%}.",
        [None, PERCENT],
        Plot("columns", "Coupon date", "Chance of a call, %"),
    )


_PATHS, _STEPS, _SEED = hedge.SETTINGS[:3]
MACRO = Macro(
    name="monte-carlo",
    label="Monte Carlo check",
    help="Simulate the selected option, note or bond, beside its formula's price.",
    icon="ChartTypeLineInsertGallery",
    formulas=tuple(formula.name for formula in FORMULAS if formula.simulation),
    settings=(
        replace(_PATHS, limit=limits.PATHS, default=None),
        replace(_STEPS, help="Time steps a path", default=None, synonyms=_STEPS.synonyms[:1]),
        _SEED,
    ),
    run=_run,
)
