"""The commands and their flags."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from addin.cells.blocks import entries_of
from addin.cli import installing
from addin.cli.examples import write_examples
from addin.cli.formula_help import print_formula, print_formulas
from addin.cli.price_table import print_priced
from addin.cli.running import cluster, progress_bar
from addin.formulas import function_named, reference
from addin.hosts.files.macros import run_on_file
from addin.hosts.files.pages import write_pages
from addin.hosts.files.priced import price_file
from addin.hosts.files.sheet import FileError
from addin.hosts.files.writing import require_writable, write_priced, write_safely
from addin.install.errors import InstallError
from addin.macros import macro_named
from addin.vocabulary.labels import is_schedule
from pricing import PricingError

_FAULTS_FOUND, _REFUSED, _CANCELLED = 1, 2, 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (FileError, InstallError, PricingError) as error:
        typer.echo(f"xlcredit: {error}", err=True)
        raise typer.Exit(_REFUSED) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"xlcredit {version('xlcredit')}")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Price derivatives whose writer or issuer can default."""
    # A name in a term sheet need not fit the terminal's code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


@app.command()
def price(
    file: Annotated[
        Path, typer.Argument(help="Term sheets or trade tables: .xlsx, .ods, .xls or .csv.")
    ],
    measures: Annotated[str, typer.Option(help="Such as price,delta, or all.")] = "",
    out: Annotated[Path | None, typer.Option(help="Write the results here: .xlsx or .csv.")] = None,
) -> None:
    """Price every trade in a file. The exit status is 1 if any trade has an error."""
    with _plain_errors():
        if out:
            require_writable(out, file)
        priced = price_file(file, [name.strip() for name in measures.split(",") if name.strip()])
        try:
            if out:
                write_priced(priced, out)
        finally:
            print_priced(priced)
    if out:
        typer.echo(f"\nWrote {out}")
    if any(trade.error for trade in priced.trades):
        raise typer.Exit(_FAULTS_FOUND)


@app.command()
def run(
    macro: Annotated[str, typer.Argument(help="hedge, monte-carlo, grid or ladder.")],
    file: Annotated[
        Path, typer.Argument(help="Term sheets or trade tables: .xlsx, .ods, .xls or .csv.")
    ],
    out: Annotated[Path, typer.Option(help="The workbook to write the results to.")],
    sheet: Annotated[str | None, typer.Option(help="Take the trades of this sheet alone.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="Such as paths=20000; may be repeated.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
) -> None:
    """Run a macro on each trade that it takes. The exit status is 1 if any of them fails."""
    with _plain_errors():
        chosen = macro_named(macro)
        require_writable(out, file, (".xlsx",))
        overrides = entries_of("--set", ";".join(settings or ()), is_schedule)
        try:
            with cluster(scheduler) as executor, progress_bar(chosen.label) as progress:
                outcome = run_on_file(chosen, file, sheet, overrides, progress, executor)
            if outcome.pages:
                write_safely(out, lambda draft: write_pages(outcome.pages, draft))
        except KeyboardInterrupt:
            typer.echo("xlcredit: cancelled; nothing was written", err=True)
            raise typer.Exit(_CANCELLED) from None
    for failure in outcome.failures:
        typer.echo(f"xlcredit: {failure}", err=True)
    if outcome.passed_over:
        typer.echo(f"Passed over {outcome.passed_over} trades that {chosen.name} does not take.")
    if outcome.pages:
        typer.echo(f"Wrote {out}: {', '.join(page.name for page in outcome.pages)}")
    if outcome.failures:
        raise typer.Exit(_FAULTS_FOUND)


@app.command()
def formulas(
    name: Annotated[str | None, typer.Argument(help="A formula, such as RANGE_ACCRUAL.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference.")] = False,
) -> None:
    """List the formulas, or explain one."""
    with _plain_errors():
        if name:
            print_formula(function_named(name))
        elif markdown:
            typer.echo(reference.markdown(), nl=False)
        else:
            print_formulas()


@app.command()
def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Created if it is missing.")],
    force: Annotated[bool, typer.Option("--force", help="Replace changed copies.")] = False,
) -> None:
    """Write the example workbooks."""
    with _plain_errors():
        for path in write_examples(folder, replace=force):
            typer.echo(f"Wrote {path}")


_HostArgument = Annotated[installing.Host | None, typer.Argument(help="All, if left out.")]


@app.command()
def install(
    host: _HostArgument = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Only build it, here.")] = None,
) -> None:
    """Install the add-in in Excel or LibreOffice Calc."""
    with _plain_errors():
        installing.install(host, out)


@app.command()
def uninstall(host: _HostArgument = None) -> None:
    """Remove what install put in place."""
    with _plain_errors():
        installing.uninstall(host)


@app.command()
def doctor(
    file: Annotated[Path | None, typer.Argument(help="A workbook to check as well.")] = None,
) -> None:
    """Check the installation, and say how to mend each fault. The exit status is 1 if any."""
    with _plain_errors():
        if not installing.doctor(file):
            raise typer.Exit(_FAULTS_FOUND)
