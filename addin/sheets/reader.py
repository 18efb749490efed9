"""From the labels and values of one term sheet, or of a table's row, to a trade.

Each row is used, refused, or carried along; see docs/term-sheets.md.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from addin.cells.blocks import Entry, entries_of
from addin.cells.clauses import NonCall
from addin.cells.errors import pass_on_error
from addin.cells.grids import address, is_blank, is_range, is_yes, quoted, says_none
from addin.cells.names import key, suggestion
from addin.cells.notation import Notation
from addin.engine.account import Line
from addin.engine.batches import Trade
from addin.engine.binding import by_form, unknown_option
from addin.engine.completion import completed
from addin.engine.effects import idle_inputs, replacement, require_not_replaced
from addin.engine.measures import CHECK
from addin.engine.units import read_value
from addin.formulas import FORMULAS, FORMULAS_BY_KEY, positions
from addin.formulas.declaration import Formula, Label
from addin.sheets import bond_lists, labels, meanings, note_checks, wrapped
from addin.sheets.faults import Faults
from addin.sheets.market_inputs import names_in, taken_from
from addin.sheets.sheet_trade import Reading, SheetTrade
from addin.vocabulary import verdicts
from addin.vocabulary.labels import is_schedule, label_for
from addin.vocabulary.verdicts import Context
from pricing import PricingError, TermsError

_SETTINGS = labels.MEASURE_LABEL, labels.IGNORE_LABEL, labels.STRICT_LABEL
_OF_A_DRAFT = key(labels.OPEN_QUESTION), key(labels.LEFT_OUT)
# Without these, a trade would be repaid in full or in cash.
_NEVER_NONE = frozenset({"guarantee", "cash"})
_LEAST_TITLE_WORDS = 3


def read(trade: SheetTrade, notation: Notation, reading: Reading) -> SheetTrade:
    trade.formula_cell = reading.formula or trade.formula_cell
    faults, trade.read_with = Faults(), (notation, reading)
    try:
        trade.trade = _Reader(_formula_named(trade), trade, notation, reading, faults).read()
    except PricingError as error:
        # What a later step finds may only follow from an earlier fault.
        faults.errors = faults.errors or [error]
    if faults.errors:
        trade.trade, trade.faults = faults.first(), faults.messages()
    return trade


def _formula_named(trade: SheetTrade) -> Formula:
    cell = trade.formula_cell
    pass_on_error("formula", cell)
    text = "" if is_blank(cell) else str(cell)
    if key(text) not in FORMULAS_BY_KEY:
        shown = quoted(cell) if text else "empty"
        raise TermsError(f"formula is {shown}; {suggestion(text, (f.name for f in FORMULAS))}")
    return FORMULAS_BY_KEY[key(text)]


class _Reader:
    def __init__(
        self,
        formula: Formula,
        trade: SheetTrade,
        notation: Notation,
        reading: Reading,
        faults: Faults,
    ) -> None:
        self._formula, self._trade, self._faults = formula, trade, faults
        self._notation, self._reading = notation, reading
        self._values: dict[str, Any] = {}
        self._used: dict[str, Entry] = {}
        # The inputs for which the trade's own rows no longer count.
        self._replaced: set[str] = set()

    def read(self) -> Trade:
        formula, reading = self._formula, self._reading
        if unknown := reading.unknown and label_for(formula, reading.unknown):
            self._values[unknown.parameter.name] = None
            self._replaced.add(unknown.parameter.name)
        own, shared = self._without_settings(self._trade.entries, reading.overrides)
        own = [wrapped.rejoined(formula, entry, self._notation) for entry in own]
        if "note" in formula.traits:
            note_checks.require_no_final_valuation(formula, own, self._notation)
        # Market data for many trades may hold inputs that only some of them use.
        rest = [e for e in self._use_inputs(shared) if not labels.is_input_label(e.label)]
        overridden = dict(self._used)
        self._replaced |= overridden.keys()
        rest += self._use_inputs(own)
        for label, entry in meanings.paired(formula, rest, self._values):
            self._use(label, entry)
        # What one row gives may settle an earlier one.
        rest = [e for e in rest if key(e.label) == "price" or not self._use_by_value(e)]
        if mid := bond_lists.mid_price(formula, rest, self._values, self._notation):
            self._use(formula.labels["marketprice"], mid)
        self._trade.names = names_in(rest, self._values)
        quoted_as = self._use_market() if reading.market else {}
        rest = [entry for entry in rest if not self._use_by_value(entry)]
        for entry in list(bond_lists.unlisted_calls(formula, rest, self._values, self._notation)):
            self._values["unlisted_calls"] = "yes"
            self._trade.others.append(
                Line(entry.label, "a call with no schedule", entry.value, True)
            )
            rest.remove(entry)
        self._drop_needless(overridden)
        self._trade.others += note_checks.with_stated_shares(self._used, self._values)
        if "accrual" in formula.inputs:
            self._trade.others += note_checks.require_daily_range(self._used, rest)
        given = {**dict.fromkeys(formula.inputs), **formula.with_inferred(self._values)}
        context = Context(formula, given, self._notation, meanings.currency(rest))
        self._judge(rest, context)
        self._judge_loose_text([*shared, *own], context)
        if "reset_years" in formula.inputs:
            meanings.require_reset_period(self._used, rest, self._values)
        try:
            terms = completed(formula, self._values, labelled=True)
        finally:
            if self._faults.errors or sys.exception():
                self._faults.add_missing(formula, self._values)
        self._trade.sources = {name: entry.label for name, entry in self._used.items()} | quoted_as
        self._weigh_effects(given, overridden)
        return Trade(formula, terms)

    def _use_market(self) -> dict[str, str]:
        """Returns where each quote that it takes stands."""
        assert self._reading.market
        taken = taken_from(self._reading.market, self._formula, self._trade.names, self._values)
        self._values |= {name: value for name, (value, _) in taken.inputs.items()}
        self._trade.others += [
            Line(label, "unknown, in the market", None, True) for label in taken.unknown
        ]
        return {name: source for name, (_, source) in taken.inputs.items()}

    def _drop_needless(self, overridden: dict[str, Entry]) -> None:
        for name in list(overridden):
            needs = self._formula.inputs[name].shared_beside
            is_own = any(line.read_as == f"{name}, replaced" for line in self._trade.others)
            if needs and not is_own and not any(other in self._values for other in needs):
                del self._values[name], self._used[name], overridden[name]

    def _without_settings(self, *sources: Iterable[Entry]) -> list[list[Entry]]:
        """Takes out what steers the reading, and the rows that it says to ignore."""
        trade, ignored, kept = self._trade, set[str](), []
        for shared, entries in enumerate(sources):
            kept.append(rows := list[Entry]())
            for entry in self._with_options(entries, bool(shared)):
                name = key(entry.label)
                if name in _OF_A_DRAFT:
                    self._note_draft_row(entry)
                elif name not in _SETTINGS:
                    if not self._reading.aside(self._formula, entry.label):
                        rows.append(entry)
                    else:
                        trade.aside.append(replace(entry, place=None) if shared else entry)
                elif is_blank(entry.value):
                    continue
                elif name == labels.MEASURE_LABEL:
                    trade.measure = entry.value
                elif name == labels.STRICT_LABEL:
                    trade.strict = _switch(entry)
                else:
                    text = f"{entry.value};{entry.remark}"
                    ignored |= {*map(key, re.split(r"[,;\n]", text)), key(str(entry.value))}
        for rows in kept if ignored else ():
            left_out = [e for e in rows if key(e.label) in ignored and not is_blank(e.value)]
            trade.others += [Line(entry.label, "ignored", entry.value) for entry in left_out]
            rows[:] = [entry for entry in rows if key(entry.label) not in ignored]
        return kept

    def _note_draft_row(self, entry: Entry) -> None:
        if is_blank(entry.value):
            return
        if key(entry.label) == key(labels.LEFT_OUT):
            self._trade.others.append(Line(str(entry.value), "left out", entry.label, True))
        else:
            self._faults.add_question(str(entry.value))

    def _with_options(self, entries: Iterable[Entry], shared: bool) -> Iterator[Entry]:
        for entry in entries:
            if key(entry.label) != labels.OPTIONS_LABEL:
                yield entry
                continue
            for option in entries_of("options", entry.value, is_schedule):
                text, formula = option.label, self._formula
                known = label_for(formula, text) or key(text) in _SETTINGS
                if not (known or shared or self._reading.aside(formula, text)):
                    raise unknown_option(formula, text)
                option.place = entry.place
                yield option

    def _use_inputs(self, entries: list[Entry]) -> list[Entry]:
        """Returns the rows that gave none."""
        rest, phrased = [], []
        for entry, label in meanings.labelled(self._formula, entries, self._values, self._notation):
            with self._faults.noted(label.parameter.name if label else ""):
                if parts := meanings.in_phrase(self._formula, entry, self._notation):
                    phrased.append((entry, parts))
                elif label is None or not self._use(label, entry):
                    rest.append(entry)
        for entry, parts in phrased:
            # Beside the calls' own dates, the phrase is only checked against it.
            first = next((cell for p, cell in parts.items() if p.name == "first_call_date"), None)
            is_known = isinstance(first, NonCall) and "first_call_date" in self._values
            if is_known or (first and self._values.get("calls")):
                rest.append(entry)
                continue
            for label, cell in parts.items():
                self._use(label, replace(entry, value=cell, unit=""))
        return rest

    def _use(self, label: Label, entry: Entry) -> bool:
        label, cell = by_form(self._formula, label, entry.value)
        entry = entry if cell is entry.value else replace(entry, value=cell)
        name = label.parameter.name
        is_own = key(entry.label) in self._formula.labels and not label.parameter.everyday
        if name in self._replaced:
            if not is_blank(entry.value):
                self._trade.others.append(Line(entry.label, f"{name}, replaced", entry.value))
            return True
        self._place(label.name, entry)
        if is_blank(entry.value):
            _require_no_stray_value(entry)
            return True
        try:
            value = read_value(
                label, entry.label, entry.unit, entry.value, self._notation, entry.peers
            )
        except TermsError as error:
            if name in positions.NAMES:
                # Sheets use these labels for descriptions too, and need them for no price.
                if name != "units":
                    self._values.setdefault(name, positions.Unreadable(error))
                return False
            if label.parameter.optional and name not in _NEVER_NONE and says_none(entry.value):
                self._trade.others.append(Line(entry.label, "none", entry.value))
                return True
            if is_own or not meanings.has_other_meaning(self._formula, entry):
                raise
            return False
        if value == () and label.parameter.everyday:
            return False
        if name in positions.NAMES and self._values.get(name, value) != value:
            twice = f"{name} is given twice, under {quoted(entry.label)} too; keep one"
            self._values[name] = value if name == "units" else positions.Unreadable(twice)
            return False
        if self._values.setdefault(name, value) != value:
            earlier = self._used[name]
            if earlier.place and label.name in self._trade.places:
                self._trade.places[label.name] += f", and {address(*earlier.place)} before it"
            raise TermsError(
                f"{label.name} is given twice, as {_shown(earlier)} and {_shown(entry)}; keep one"
            )
        if self._used.setdefault(name, entry) is not entry:
            self._trade.others.append(Line(entry.label, f"{name}, again", entry.value))
        return True

    def _use_by_value(self, entry: Entry) -> bool:
        """A row whose label alone does not say that it is an input, such as Model or Price."""
        found = meanings.by_value(self._formula, entry, self._values, self._notation)
        if found is None:
            return False
        label, value, is_all = found
        used = self._use(label, replace(meanings.bare(entry, label), value=value))
        return used and is_all

    def _judge(self, rest: list[Entry], context: Context) -> None:
        formula_place = self._trade.places.get(labels.FORMULA_LABEL)
        for name, entry in self._used.items():
            for remark in filter(None, (entry.unit, entry.remark)):
                self._judged(
                    entry, verdicts.require_plain_remark, context, name, entry.label, remark
                )
        # Beside `check`, a price is plainly the sheet's own live result.
        if any(entry.label == CHECK for entry in rest):
            rest = [entry for entry in rest if entry.label != "price"]
        for entry in rest:
            pass_on_error("a label", entry.label)
            if is_blank(entry.value):
                is_title = len(entry.label.split()) >= _LEAST_TITLE_WORDS and not entry.remark
                verdict = verdicts.mention(context, entry.label) if is_title else None
                if entry.remark and not verdicts.harmless(self._formula, entry.label):
                    verdict = self._judged(
                        entry, verdicts.judge, context, entry.label, entry.remark
                    )
            elif key(entry.label) == labels.FORMULA_LABEL or (
                entry.place and address(*entry.place) == formula_place
            ):
                verdict = verdicts.of_product_name(context, entry.value)
            else:
                verdict = meanings.verdict(self._formula, entry, self._values) or self._judged(
                    entry, verdicts.judge, context, entry.label, entry.value
                )
            if verdict:
                self._trade.others.append(
                    Line(entry.label, verdict.read_as, entry.value, verdict.listed)
                )

    def _judge_loose_text(self, entries: list[Entry], context: Context) -> None:
        names = {entry.label: name for name, entry in self._used.items()}
        has_begun = False
        for entry in entries:
            name, others = names.get(entry.label), self._trade.others
            if entry.below:
                others += wrapped.of_lines_below(context, entry, name)
            if entry.remark and name:
                others += wrapped.of_remark(context, entry, name)
            if entry.value is None and has_begun:
                others += wrapped.of_stray_line(context, entry)
            has_begun = has_begun or (entry.place is not None and name is not None)

    def _judged(self, entry: Entry, judge: Any, *arguments: Any) -> Any:
        try:
            return judge(*arguments)
        except PricingError as error:
            self._place(str(error).partition("' ")[0] + "'", entry)
            self._faults.errors.append(error)
            return None

    def _weigh_effects(self, given: dict[str, Any], overridden: dict[str, Entry]) -> None:
        formula, trade = self._formula, self._trade
        idle = idle_inputs(formula, given)
        if any(entry.share for entry in self._used.values()):
            idle.pop("initial_level", None)
        trade.idle = {
            self._used[name].label: why for name, why in idle.items() if name in self._used
        }
        for name, entry in overridden.items():
            parameter = formula.inputs[name]
            if replacement(parameter, given) not in overridden:
                require_not_replaced(parameter, given, "overrides has")
            if not (parameter.idle and parameter.idle(given)):
                trade.effective += (entry.label,)

    def _place(self, name: str, entry: Entry) -> None:
        if entry.place and not any(entry is shared for shared in self._reading.overrides):
            self._trade.places[name] = address(*entry.place)


def _switch(entry: Entry) -> bool:
    pass_on_error(entry.label, entry.value)
    if is_yes(entry.value) or entry.value in (1, "1"):
        return True
    if says_none(entry.value) or entry.value in (0, "0"):
        return False
    raise TermsError(f"{entry.label} is {quoted(entry.value)}; type yes or no")


def _require_no_stray_value(entry: Entry) -> None:
    if re.fullmatch(r"\W*\d[\d.,/ -]*(%|bps?)?", entry.remark):
        raise TermsError(
            f"{quoted(entry.label)} is empty, but {entry.remark} stands further to the right; "
            "move it beside its label, or delete it"
        )


def _shown(entry: Entry) -> str:
    return f"{entry.label[:40]} {'a table' if is_range(entry.value) else quoted(entry.value, 30)}"
