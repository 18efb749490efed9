"""ladder: any measure over one or two inputs."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from addin.cells import kinds
from addin.cells.errors import CellError
from addin.cells.grids import Cell, quoted
from addin.cells.names import key, suggestion
from addin.cells.numbers import Percent, to_number
from addin.cells.schedules import split_list
from addin.cells.times import FIRST_SERIAL, from_flat_time
from addin.engine.batches import Trade, measure_trades, require_affordable
from addin.engine.effects import replacement, require_not_replaced
from addin.engine.measures import measure_named
from addin.formulas.declaration import Label, Parameter
from addin.formulas.positions import DESK_UNITS
from addin.macros.declaration import Job, Macro
from addin.pages import wording
from addin.pages.chart import COLOURS, ChartKind
from addin.pages.report import PERCENT, Plot, Report, Table, percent
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import ticks

MOST_RUNGS = 500, 50
_USUAL_RUNGS = 12, 4
_SPAN = re.compile(r"(.+?) to (.+?)(?: (?:by|step) (.+))?", re.IGNORECASE)
_CELLS = kinds.Kind("values, or a span such as 40 to 60 by 5", lambda name, cell, notation: cell)
_YEARLY = limits.RATE, limits.POSITIVE_RATE, limits.HAZARD, limits.VOLATILITY


class _Side(NamedTuple):
    label: Label
    values: list[Any]  # as the formula takes them

    @property
    def is_percent(self) -> bool:
        return self.label.parameter.is_percent

    @property
    def shown(self) -> list[Any]:
        if self.label.kind is kinds.ONE_MINUS:
            return [round(1 - value, 12) for value in self.values]
        flat = self.label.kind is kinds.FLAT_TIME
        return [from_flat_time(value) if flat else value for value in self.values]

    @property
    def title(self) -> str:
        parameter, first = self.label.parameter, self.shown[0]
        unit = ", %" + " a year" * (parameter.limit in _YEARLY) if self.is_percent else ""
        if parameter.limit in (limits.AMOUNT, limits.AMOUNT_OR_ZERO):
            unit = ", in money"
        if parameter.kind in (kinds.TIME, kinds.FLAT_TIME, kinds.YEARS):
            unit = " date" if isinstance(first, date) else ", in years"
        return self.label.name + unit


def _run(job: Job) -> Report:
    formula, settings = job.formula, job.settings
    measure = measure_named(formula, settings["ladder_measure"] or job.measure)
    first = next(
        name
        for name in ("spot", "rate", "rate_shift", *formula.inputs)
        if name in formula.inputs and not replacement(formula.inputs[name], job.terms)
    )
    settings |= {"ladder_measure": measure.name, "ladder_input": settings["ladder_input"] or first}
    down = _side(job, "", 0)
    across = _side(job, "_2", 1) if settings["ladder_input_2"] else None
    if across is None and settings["ladder_values_2"] is not None:
        raise TermsError("ladder_values_2 needs ladder_input_2, the input that they are for")
    if across and across.label.parameter is down.label.parameter:
        raise TermsError(f"ladder_input_2 is {across.label.name} again; choose another input")
    seconds = [{across.label.parameter.name: v} for v in across.values] if across else [{}]
    lines = [
        [Trade(formula, {**job.terms, down.label.parameter.name: value, **s}) for s in seconds]
        for value in down.values
    ]
    require_affordable([trade for line in lines for trade in line])
    results = []
    for line in lines:
        results += measure_trades(line, [measure.name])
        job.progress(len(results) / len(lines))
    errors = [cell for line in results for cell in line if isinstance(cell, CellError)]
    if len(errors) == len(lines) * len(seconds):
        raise errors[0].exception()
    _require_movement(results, "ladder_input", down, measure.name)
    if across:
        _require_movement(list(zip(*results, strict=True)), "ladder_input_2", across, measure.name)

    headings = [measure.name]
    if across:
        texts = map(percent, across.shown) if across.is_percent else map(_text, across.shown)
        headings = [f"{across.label.name} {text}" for text in texts]
    note = f"{measure.help}."
    if errors:
        note += f" {len(errors)} empty cells were refused, the first because {errors[0].message}."
    if len(headings) > len(COLOURS):
        note += f" The chart shows the first {len(COLOURS)} columns."
    names = " and ".join(side.label.name for side in (down, across) if side)
    kind: ChartKind = "lines" if isinstance(down.shown[0], float | int) else "trend"
    table = Table(
        f"{measure.name} against {names}",
        [down.label.name, *headings],
        [
            [level, *(None if isinstance(cell, CellError) else cell for cell in line)]
            for level, line in zip(down.shown, results, strict=True)
        ],
        note,
        [PERCENT if down.is_percent else "General", None],
        Plot(kind, down.title, f"{measure.name}, {_unit(job, measure.name)}"),
    )
    return Report("Ladder", f"Ladder of {formula.name}", [table], _today(job, measure.name))


def _today(job: Job, measure: str) -> Table:
    ((figure,),) = measure_trades([Trade(job.formula, job.terms)], [measure])
    shown = None if isinstance(figure, CellError) else figure
    return Table("On the terms as they stand", [f"{measure}, {_unit(job, measure)}"], [[shown]])


def _require_movement(lines: Sequence[Any], setting: str, side: _Side, measure: str) -> None:
    priced = [tuple(line) for line in lines if not any(isinstance(c, CellError) for c in line)]
    if len(set(side.values)) > 1 and len(priced) == len(lines) and len(set(priced)) == 1:
        raise TermsError(
            f"{setting} is {side.label.name}, which does not move {measure} for this trade; "
            "choose another input or measure"
        )


def _unit(job: Job, measure: str) -> str:
    if job.terms.get("units") == "desk" and measure in DESK_UNITS:
        return wording.result(measure, "").unit
    for words, unit in (
        ("probability|leverage$", "as a share of 1"),
        ("yield|oas|spread|fair_|hazard|vol$", "as a decimal a year"),
        ("duration", "in years"),
        ("convexity", "in years squared"),
        ("days", "in days"),
        ("^[pq]$|distance", "in deviations"),
        ("01$(?<!q01)", "in money per basis point"),
        ("theta", "in money a year"),
        ("gamma", "in delta per unit"),
        ("delta|vega|rho", "in money per unit"),
    ):
        if re.search(words, measure):
            return unit
    return "in money"


def _text(value: Cell) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _side(job: Job, suffix: str, index: int) -> _Side:
    formula, setting = job.formula, f"ladder_values{suffix}"
    name, given = job.settings[f"ladder_input{suffix}"], job.settings[setting]
    label = formula.labels.get(key(name))
    if label is None or label.kind.takes_range:
        single = (n for n, p in formula.inputs.items() if not p.kind.takes_range)
        raise TermsError(
            f"ladder_input{suffix} is {quoted(name)}, no single input of {formula.name}; "
            f"{suggestion(name, single)}"
        )
    require_not_replaced(label.parameter, job.terms, f"ladder_input{suffix} is")
    if given is None:
        cells: list[Cell] = _around(label, job.terms[label.parameter.name], setting, index)
    elif isinstance(given, str) and (span := _SPAN.fullmatch(given.strip())):
        cells = _spanned(job, label, setting, span, index)
    else:
        cells = split_list(re.sub(r", ", ";", given)) if isinstance(given, str) else [given]
    _require_rungs(setting, len(cells), index)
    return _Side(label, [_rung(job, label, cell) for cell in cells])


def _rung(job: Job, label: Label, cell: Cell) -> Any:
    value, name = label.kind.value_of(label.name, cell, job.notation), label.parameter.name
    if not isinstance(value, Percent):
        return value
    doubt = label.parameter.doubt
    return float(doubt.reading(name, value, job.terms) if doubt else value)


def _require_rungs(setting: str, count: float, index: int) -> None:
    if not 0 < count <= MOST_RUNGS[index]:
        raise OutOfRangeError(f"{setting} gives {count:,.0f} values; give 1 to {MOST_RUNGS[index]}")


def _spanned(job: Job, label: Label, setting: str, span: re.Match[str], index: int) -> list[Cell]:
    """A span of dates steps in days."""
    kind = kinds.FLAT_TIME if label.kind in (kinds.TIME, kinds.FLAT_TIME) else kinds.NUMBER
    low, high = (kind.value_of(setting, end, job.notation) for end in span.groups()[:2])
    is_share = isinstance(low, Percent) and label.kind is not kinds.PRICE
    if isinstance(low, Percent) and not is_share:
        raise TermsError(f"{setting} has a span in percent; type prices per 100, as in 95 to 105")
    count = _USUAL_RUNGS[index] - 2 * (not index)
    step = abs(to_number(setting, span[3], job.notation)) if span[3] else abs(high - low) / count
    rungs = abs(high - low) / step + 1 + 1e-9 if step else 1
    _require_rungs(setting, rungs // 1, index)
    levels = [float(f"{x:.12g}") for x in low + np.sign(high - low) * step * np.arange(rungs // 1)]
    return list(
        map(from_flat_time if kind is kinds.FLAT_TIME else Percent if is_share else float, levels)
    )


def _around(label: Label, value: Any, setting: str, index: int) -> list[Cell]:
    limit, count = label.parameter.limit or limits.YEARS, _USUAL_RUNGS[index]
    if not isinstance(value, float) or not limit.holds(value):
        raise TermsError(
            f"{setting} is missing, and {label.name} has no figure from {limit} to centre them on; "
            "list them, as in 1; 2; 3"
        )
    reach = 0.3 * value if limit.high > FIRST_SERIAL else abs(value)
    reach = reach or (0.03 if label.parameter.name == "rate_shift" else 0.05)
    low, high = value - reach, value + reach
    if limit in (limits.CORRELATION, limits.FRACTION):
        low, high = 0.8 * limit.low, 1 - 0.2 * (limit is limits.CORRELATION)
    return ticks(max(low, limit.low), min(high, limit.high), count).tolist()


MACRO = Macro(
    name="ladder",
    label="Ladder",
    help="Show a measure of the selected term sheet over one or two of its inputs.",
    icon="WhatIfAnalysisMenu",
    formulas=(),
    settings=(
        Parameter("ladder_measure", "What to show; the price if empty", kinds.TEXT, optional=True),
        *(
            parameter
            for suffix, side in (("", "down the rows"), ("_2", "across the columns"))
            for parameter in (
                Parameter(
                    f"ladder_input{suffix}", f"What varies {side}", kinds.TEXT, optional=True
                ),
                Parameter(f"ladder_values{suffix}", "Its values", _CELLS, optional=True),
            )
        ),
    ),
    run=_run,
)
