"""The terms that a macro's results came from, in a form that reads back as the same trade."""

from collections.abc import Container

from addin.cells import kinds
from addin.cells.grids import is_blank, is_range
from addin.cells.headed import Table
from addin.cells.names import key
from addin.cells.quotes import Kept
from addin.cells.times import from_flat_time
from addin.engine.batches import Trade
from addin.formulas.declaration import Parameter, Terms
from addin.formulas.note_valuation import is_overruled
from addin.pages import wording
from addin.pages.report import RecordLine
from addin.sheets import labels
from addin.sheets.sheet_trade import SheetTrade

_NO_TERMS = {labels.FORMULA_LABEL, labels.OPTIONS_LABEL, *labels.PRODUCT_LABELS}
_NO_TERMS |= {"macro", "xlcreditversion"}


def terms_record(
    source: SheetTrade, trade: Trade, settings: Container[str], setting_labels: Container[str]
) -> list[RecordLine]:
    """Defaults are listed too, except those that are zero."""
    formula, terms = trade
    described = [
        RecordLine(entry.label, entry.value)
        for entry in source.entries
        if not (is_blank(entry.value) or is_range(entry.value))
        and not any(key(entry.label) in own for own in (formula.labels, setting_labels, _NO_TERMS))
        and entry.label not in source.sources.values()
    ]
    inputs = [
        input_line(parameter, terms)
        for name, parameter in formula.inputs.items()
        if terms[name] not in (None, ()) and name not in settings
        if terms[name] or parameter.default != 0 or name in source.sources
        if not is_overruled(name, terms)
    ]
    return [RecordLine("formula", formula.name), *described, *inputs]


def input_line(parameter: Parameter, terms: Terms) -> RecordLine:
    name, value, label = parameter.name, terms[parameter.name], wording.label_of(parameter)
    if isinstance(value, Kept):
        unit = f" ({value.unit})" if value.unit else ""
        return RecordLine(
            label + unit, tuple(value.lines(name, terms.get("valuation_date") or 0.0))
        )
    if name == "call_windows":
        return RecordLine(label, tuple(Table(("first", "last", "price"), value).lines()))
    if isinstance(value, Table):
        return RecordLine(label, tuple(value.lines()))
    if parameter.kind is kinds.FLAT_TIME:
        value = from_flat_time(value)
    if parameter.kind.choices and isinstance(value, str) and "_" in value:
        value = value.replace("_", " ")
    return RecordLine(label, value, parameter.is_percent)
