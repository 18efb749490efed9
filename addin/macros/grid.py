"""grid: what a finite-difference solve sees away from today's rate and credit."""

from addin.cells import kinds
from addin.formulas import FORMULAS
from addin.formulas.declaration import Parameter
from addin.macros import callable_grid, note_grid, option_grid
from addin.macros.declaration import Job, Macro
from addin.pages.report import Report

_MAPS = {
    "rate and hazard": callable_grid.run,
    "rate and leverage": option_grid.run,
    "note": note_grid.run,
}


def _run(job: Job) -> Report:
    assert job.formula.grid
    return _MAPS[job.formula.grid](job)


MACRO = Macro(
    name="grid",
    label="Finite-difference grid",
    help="Show the selected callable bond, note or bond option across the market.",
    icon="ConditionalFormattingColorScalesGallery",
    formulas=tuple(formula.name for formula in FORMULAS if formula.grid),
    settings=(
        Parameter(
            "grid_date",
            "For a callable bond: when to show its prices; the valuation date if empty",
            kinds.TIME,
            optional=True,
        ),
    ),
    run=_run,
)
