"""grid: what a finite-difference solve sees away from today's rate and credit."""

from addin.cells import kinds
from addin.formulas.declaration import Parameter
from addin.macros import callable_grid, option_grid
from addin.macros.declaration import Job, Macro
from addin.pages.report import Report


def _run(job: Job) -> Report:
    return (
        callable_grid.run(job) if job.formula.name == "CALLABLE_BOND_FD" else option_grid.run(job)
    )


MACRO = Macro(
    name="grid",
    label="Finite-difference grid",
    help="Show the selected callable bond or bond option over rates and credit.",
    icon="ConditionalFormattingColorScalesGallery",
    formulas=("CALLABLE_BOND_FD", "BOND_OPTION", "VULN_BOND_OPTION"),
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
