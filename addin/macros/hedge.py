"""hedge: every pair of hedge model and payoff model, on the same paths."""

from dataclasses import replace
from typing import Any

import numpy as np

from addin.formulas import FORMULAS, hedge
from addin.formulas.declaration import Terms
from addin.macros.declaration import Job, Macro
from addin.pages.report import PERCENT, WHOLE, Plot, Report, Table, headline
from pricing import HedgeResults, limits, simulate_hedge
from pricing.interface import MODELS, MOST_DRAWS, Array, Model, part_of, round_step

MOST_LISTED_PATHS = 10_000
_PLOTTED_PATHS, _BINS, _MOST_PATHS_FOR_ERRORS = 1000, 24, 5000
_NAMES = {"riskless": "Riskless", "fdb": "FDB", "vdb": "VDB"}
_MONEY = "in money per option"
_FIGURES = {
    **{"premium": "Price paid", "mean": "Mean", "std": "Std dev", "std_error": "Std error"},
    **{"q01": "1%", "q05": "5%", "median": "Median", "q95": "95%", "q99": "99%"},
    **{"expected_shortfall": "Shortfall", "mean_cost": "Costs"},
}


def _run(job: Job) -> Report:
    traits, settings = job.formula.traits, job.settings
    for role in ("hedge_model", "payoff_model"):
        settings[role] = settings[role] or ("fdb" if "fixed" in traits else "vdb")
    terms: Terms = {"kind": "put" if "put" in traits else "call", **job.terms, **settings}
    arguments: dict[str, Any] = hedge.hedge_arguments(terms) | {"executor": job.executor}
    results = simulate_hedge(**arguments, progress=part_of(job.progress, 0, 0.6))
    hedged, paid = terms["hedge_model"], terms["payoff_model"]
    profits = np.array([results.profit(model, paid).by_path for model in MODELS])
    tables = [
        _summary(results, terms),
        _histogram(profits, paid),
        _by_rebalances(job, arguments, hedged, paid),
        _ledger(results, hedged, paid),
        _by_path(profits, paid),
    ]
    figures = hedge.summary(results.profit(hedged, paid), terms["tail"])
    top = headline(
        f"Profit of the {_NAMES[hedged]} hedge under the {_NAMES[paid]} payoff, {_MONEY}",
        {
            _FIGURES[name]: figures[name]
            for name in ("premium", "mean", "std", "q05", "expected_shortfall")
        },
    )
    return Report("Hedge", f"Hedging a vulnerable {terms['kind']}", tables, top)


def _summary(results: HedgeResults, terms: Terms) -> Table:
    rows = [
        [f"{_NAMES[hedged]} / {_NAMES[paid]}", *(figures[name] for name in _FIGURES)]
        for hedged in MODELS
        for paid in MODELS
        for figures in [hedge.summary(results.profit(hedged, paid), terms["tail"])]
    ]
    return Table(
        f"Profit at expiry, {_MONEY}",
        ["Hedge / payoff", *_FIGURES.values()],
        rows,
        "The first model sets the price paid and the hedge, and the second what the option pays. "
        f"Percentages are quantiles. Shortfall is the mean of the worst "
        f"{100 * terms['tail']:g}% of paths.",
    )


def _headings() -> list[str]:
    return [f"{_NAMES[model]} hedge" for model in MODELS]


def _histogram(profits: Array, paid: Model) -> Table:
    low, high = np.quantile(profits, [0.01, 0.99])
    step = round_step(max(high - low, 1e-6), _BINS)
    first, last = round(low / step), round(high / step)
    bins = np.clip(np.rint(profits / step), first, last).astype(int) - first
    shares = [np.bincount(line, minlength=last - first + 1) / len(line) for line in bins]
    centres = [float(f"{k * step:.12g}") for k in range(first, last + 1)]
    return Table(
        f"Histogram of profit under the {_NAMES[paid]} payoff",
        ["Profit near", *_headings()],
        np.transpose([centres, *shares]).tolist(),
        "The first and the last bin take all that lies beyond them.",
        ["General", PERCENT],
        Plot("columns", f"Profit, {_MONEY}", "Share of paths, %"),
    )


def _by_rebalances(job: Job, arguments: dict[str, Any], hedged: Model, paid: Model) -> Table:
    paths, steps = min(arguments["paths"], _MOST_PATHS_FOR_ERRORS), arguments["steps"]
    most = min(limits.STEPS.high, MOST_DRAWS / paths)
    counts = sorted({max(round(steps * 2.0**k), 1) for k in range(-4, 2) if steps * 2.0**k <= most})
    rows, done = [], np.cumsum([0, *counts]) / sum(counts) * 0.4 + 0.6
    for index, count in enumerate(counts):
        own: dict[str, Any] = arguments | {"paths": paths, "steps": count}
        results = simulate_hedge(
            **own,
            hedge_models=[hedged],
            progress=part_of(job.progress, done[index], done[index + 1]),
        )
        profit = results.profit(hedged, paid)
        rows.append([count, profit.std, profit.mean])
    return Table(
        "Hedging error against the number of rebalances",
        ["Rebalances", "Std dev", "Mean"],
        rows,
        f"The {_NAMES[hedged]} hedge of the {_NAMES[paid]} payoff, on {paths:,} paths a row.",
        [WHOLE, None],
        Plot("lines", "Rebalances until expiry", f"Profit, {_MONEY}"),
    )


def _ledger(results: HedgeResults, hedged: Model, paid: Model) -> Table:
    return Table(
        "Ledger of the first path",
        [
            *("Years", "Spot", "Assets", "Rate", "Option", "Spot held", "Assets held"),
            *("Cash", "Costs", "Profit"),
        ],
        [list(line) for line in results.ledger(hedged, paid)],
        f"After each trade of the {_NAMES[hedged]} hedge. The option is marked by that model until "
        f"it pays under {_NAMES[paid]}. Holdings are in units, and the rest in money.",
        ["0.0000", None, None, PERCENT, None],
    )


def _by_path(profits: Array, paid: Model) -> Table:
    count = profits.shape[1]
    listed = min(count, MOST_LISTED_PATHS)
    note = (
        f"All {count:,} paths."
        if listed == count
        else (f"The first {listed:,} of {count:,} paths. The figures above are of them all.")
    )
    return Table(
        f"Profit by path under the {_NAMES[paid]} payoff",
        ["Path", *_headings()],
        [[number, *row] for number, row in enumerate(profits[:, :listed].T.tolist(), 1)],
        note + f" The chart shows the first {_PLOTTED_PATHS:,}." * (listed > _PLOTTED_PATHS),
        [WHOLE, None],
        Plot("points", "Path number", f"Profit, {_MONEY}", rows=_PLOTTED_PATHS),
        printed=False,
    )


MACRO = Macro(
    name="hedge",
    label="Hedging experiment",
    help="Hedge the selected vulnerable call or put under every model, on simulated paths.",
    icon="ChartTypeXYScatterInsertGallery",
    formulas=tuple(formula.name for formula in FORMULAS if "hedgeable" in formula.traits),
    settings=(
        replace(hedge.HEDGE_MODEL, optional=True),
        replace(hedge.PAYOFF_MODEL, optional=True),
        *hedge.SETTINGS,
    ),
    run=_run,
)
