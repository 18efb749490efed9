"""From the rows of a document to its drafts."""

from collections.abc import Sequence
from dataclasses import replace

from addin.cells.blocks import Entry
from addin.cells.errors import CellError
from addin.cells.grids import Grid, as_grid
from addin.cells.names import key
from addin.cells.notation import PLAIN
from addin.engine.batches import valuation
from addin.formulas import FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.importing import identity, own_rows, unclaimed
from addin.importing.bonds import read_bond
from addin.importing.document import Row
from addin.importing.draft import Draft, Line, draft_of
from addin.importing.features import features_of
from addin.importing.findings import Findings, Unsettled
from addin.importing.left_out import list_left_out
from addin.importing.notes import read_note
from addin.importing.passages import Text
from addin.importing.schedules import Schedules
from addin.importing.structure import read_structure
from addin.importing.tranches import tranches_of
from addin.importing.underlyings import read_underlyings
from addin.sheets.layout import find_trades
from addin.sheets.sheet_trade import Reading
from addin.sheets.trades import read_trades
from pricing import PricingError, TermsError

# Any market will do to learn whether the product takes the terms.
_NOTE_MARKET = {
    "spot": "100%",
    "vol": 0.2,
    "spot_correlation": 0.5,
    "rate": 0.03,
    "hazard": 0.01,
    "loss": 0.6,
}
_BOND_MARKET = {
    "rate": 0.03,
    "rate_model": "hull_white",
    "rate_vol": 0.01,
    "rate_speed": 0.03,
    "spread": 0.01,
}


def drafts_of(name: str, rows: Sequence[Row], grids: Sequence[Grid] = ()) -> list[Draft]:
    """`grids` has the sheets that the rows came from, if they did."""
    text = read_structure(rows)
    chosen = identity.formula_of(text)
    formula = own_rows.named_formula(grids) or (FORMULAS_BY_KEY[key(chosen)] if chosen else None)
    if formula is None:
        raise TermsError(
            f"{name} has no terms of a note or a bond that could be found; import its pricing "
            "supplement, term sheet or final terms"
        )
    parts = tranches_of(text) if formula.name == identity.BOND else [text]
    return [_draft(formula, part, grids) for part in parts]


def _draft(formula: Formula, text: Text, grids: Sequence[Grid]) -> Draft:
    findings = Findings(formula.name)
    list_left_out(text, findings)
    calendar = identity.read_identity(text, findings)
    features = _read(formula, text, findings, calendar)
    kept = [
        line
        for entry, line in own_rows.own_lines(formula, grids)
        if own_rows.is_unread(entry, line, text, findings.terms)
    ]
    unclaimed.ask_about_the_rest(
        text, findings, features | features_of(line.label for line in kept)
    )
    year = getattr(findings.value("maturity"), "year", "")
    name = f"{'Bond' if 'bond' in formula.traits else 'Note'} {year}".strip()
    draft = draft_of(name, formula, findings, kept)
    if not draft.questions and not kept and (fault := _refusal(draft, findings)):
        source = findings.terms.get(fault.split()[0])
        findings.ask(Unsettled(f"These terms are refused: {fault}.", source and source.source))
        draft = draft_of(name, formula, findings, kept)
    return draft


def _read(formula: Formula, text: Text, findings: Findings, calendar: str) -> set[str]:
    """Returns the features that were taken or asked about."""
    if formula.name == identity.NOTE:
        return read_note(text, findings, calendar)
    if formula.name == identity.BOND:
        return read_bond(text, findings, calendar)
    if identity.formula_of(text) == formula.name:
        for step in (
            lambda: identity.read_range_accrual(text, findings),
            lambda: findings.give("maturity", *Schedules(text, calendar).maturity),
            lambda: "underlyings" in formula.inputs and read_underlyings(text, findings),
        ):
            with findings.asking():
                step()
    return features_of(formula.inputs) | {"unsettled"}


def _refusal(draft: Draft, findings: Findings) -> str:
    """The product checks the schedule, and the terms against the document's examples."""
    is_bond = "bond" in draft.formula.traits
    market = (_BOND_MARKET if is_bond else _NOTE_MARKET) | {
        "valuation_date": findings.value("issue_date" if is_bond else "start")
    }
    market |= (
        {"current_coupon": 0.03}
        if "index" in findings.terms and "coupon" not in findings.terms
        else {}
    )
    grid = as_grid(replace(draft, market=list[Line]()).rows())
    overrides = [Entry(label, value) for label, value in market.items()]
    (read,) = read_trades(grid, find_trades(grid)[0], PLAIN, Reading(overrides))
    if isinstance(read.trade, CellError):
        return read.trade.message
    try:
        getattr(valuation(*read.trade), "accrued" if is_bond else "payoff_table")
    except PricingError as error:
        return str(error)
    return ""
