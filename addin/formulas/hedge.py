"""The hedging experiment, in a cell."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from addin.cells import kinds
from addin.formulas import structural_inputs as inputs
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Parameter, Terms
from addin.formulas.vulnerable_options import option_arguments
from pricing import limits, simulate_hedge
from pricing.interface import MODELS, USUAL_HEDGE_PATHS, USUAL_HEDGE_STEPS, USUAL_HEDGE_TAIL, Profit

QUANTILES = {"q01": 0.01, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75}
QUANTILES |= {"q95": 0.95, "q99": 0.99}
_MODEL = kinds.choice(*MODELS, black_scholes="riskless", merton="riskless")

HEDGE_MODEL = Parameter(
    "hedge_model", "Sets the price paid and the hedge: riskless, fdb or vdb", _MODEL
)
PAYOFF_MODEL = Parameter(
    "payoff_model", "Decides what the option pays: riskless, fdb or vdb", _MODEL
)
SETTINGS = (
    *(
        Parameter(
            name, meaning, kinds.WHOLE_NUMBER, limit, True, default, (f"Simulation {name}", *more)
        )
        for name, meaning, limit, default, more in (
            ("paths", "The paths to draw", limits.HEDGE_PATHS, USUAL_HEDGE_PATHS, ()),
            (
                "steps",
                "How often the hedge is set",
                limits.STEPS,
                USUAL_HEDGE_STEPS,
                ("Rebalances",),
            ),
            ("seed", "The same seed gives the same numbers", limits.SEED, 0, ()),
        )
    ),
    Parameter(
        "cost",
        "What a trade costs, as a share of its value, such as 10bp",
        limit=limits.COST,
        optional=True,
        default=0.0,
        synonyms=("Transaction Cost", "Transaction Costs"),
    ),
    Parameter(
        "hedge_in",
        "both trades the underlying and the writer's assets; spot, the underlying alone",
        kinds.choice("both", "spot", spot_only="spot"),
        optional=True,
        default="both",
    ),
    Parameter(
        "tail",
        "The share of worst paths behind expected_shortfall",
        limit=limits.TAIL,
        optional=True,
        default=USUAL_HEDGE_TAIL,
    ),
)


def hedge_arguments(terms: Terms) -> dict[str, Any]:
    limits.TAIL.check("tail", terms["tail"])
    names = "paths", "steps", "seed", "cost", "hedge_in"
    return option_arguments(terms["kind"], terms)[0] | {name: terms[name] for name in names}


def summary(profit: Profit, tail: float) -> dict[str, float]:
    return {
        **{name: getattr(profit, name) for name in ("mean", "std", "std_error")},
        **{name: profit.quantile(share) for name, share in QUANTILES.items()},
        "expected_shortfall": profit.expected_shortfall(tail),
        "premium": profit.premium,
        "mean_cost": profit.mean_cost,
    }


def _value(terms: Terms) -> SimpleNamespace:
    """Only the figures are kept, since the paths would fill the cache."""
    results = simulate_hedge(**hedge_arguments(terms), hedge_models=[terms["hedge_model"]])
    profit = results.profit(terms["hedge_model"], terms["payoff_model"])
    return SimpleNamespace(**summary(profit, terms["tail"]))


FORMULA = Formula(
    name="VULN_HEDGE",
    summary="The profit from hedging an option by one model, when another says what it pays.",
    arguments=(
        *inputs.ARGUMENTS,
        HEDGE_MODEL,
        PAYOFF_MODEL,
        replace(MEASURE, help=MEASURE.help.replace("price", "mean")),
        OPTIONS,
    ),
    options=(
        Parameter(
            "kind",
            "The option that is held",
            kinds.choice("call", "put"),
            optional=True,
            default="call",
            synonyms=("Call/Put", "Put/Call", "Option Type"),
        ),
        *SETTINGS,
        *inputs.COMMON_OPTIONS,
        *inputs.VASICEK,
        replace(inputs.BARRIER, help=f"For fdb: {inputs.BARRIER.help.lower()}"),
    ),
    measures=(
        Measure("mean", "The mean profit at expiry"),
        Measure("std", "Its standard deviation over the paths"),
        Measure("std_error", "The standard error of mean"),
        *(Measure(n, f"The profit that {q:.0%} of paths fall below") for n, q in QUANTILES.items()),
        Measure("expected_shortfall", "The mean profit of the worst paths; a loss is negative"),
        Measure("premium", "The price paid, which is the hedge model's"),
        Measure("mean_cost", "What the trades cost, with interest to expiry"),
    ),
    value=_value,
    vectorised=False,
    most_rows=200,
    everyday_labels=True,
    traits=frozenset({"option", "asset", "hedgeable"}),
    example={
        **{"spot": 55, "strike": 50, "expiry": 1, "rate": 0.05, "vol": 0.3, "assets": 60},
        **{"debt": 50, "asset_vol": 0.1, "correlation": 0, "deadweight": 0.25},
        **{"hedge_model": "riskless", "payoff_model": "vdb"},
    },
)
