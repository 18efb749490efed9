"""The commands and their flags."""

import io
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, cast

import typer

from addin.cells.blocks import Entry, entries_of
from addin.cells.notation import PLAIN
from addin.cli import installing
from addin.cli.examples import write_examples
from addin.cli.formula_help import print_formula, print_formulas
from addin.cli.price_table import print_draft, print_priced, print_report
from addin.cli.running import cluster, progress_bar
from addin.formulas import function_named, reference
from addin.hosts.files.book import history_of, market_of, open_book
from addin.hosts.files.macros import run_on_file
from addin.hosts.files.pages import write_pages
from addin.hosts.files.priced import price_book
from addin.hosts.files.sheet import FileError
from addin.hosts.files.values_copy import copy_as_values
from addin.hosts.files.writing import require_writable, write_priced, write_safely
from addin.install.errors import InstallError
from addin.macros import MACROS, macro_named
from addin.pages.page import Page
from addin.pages.report_page import report_page
from addin.vocabulary.labels import is_schedule
from pricing import PricingError, TermsError
from pricing.interface import Progress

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


_File = Annotated[
    Path, typer.Argument(help="Term sheets or trade tables: .xlsx, .ods, .xls or .csv.")
]
_Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", help='Terms for every trade, such as "rate=4%; vol=20%"; may be repeated.'
    ),
]
_Market = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Take quotes from here, not from the Market sheet."),
]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
]


@contextmanager
def _running(label: str, scheduler: str | None) -> Iterator[tuple[Progress, Executor | None]]:
    try:
        with cluster(scheduler) as executor, progress_bar(label) as progress:
            yield progress, executor
    except KeyboardInterrupt:
        typer.echo("xlcredit: cancelled; nothing was written", err=True)
        raise typer.Exit(_CANCELLED) from None


def _overrides(settings: list[str] | None) -> list[Entry]:
    return entries_of("--set", ";".join(settings or ()), is_schedule)


@app.command()
def price(
    file: _File,
    measures: Annotated[str, typer.Option(help="Such as price,delta, or all.")] = "",
    out: Annotated[Path | None, typer.Option(help="Write the results here: .xlsx or .csv.")] = None,
    settings: _Settings = None,
    market: _Market = None,
    scheduler: _Scheduler = None,
) -> None:
    """Price every trade in a file. The exit status is 1 if any trade has an error."""
    names = [name.strip() for name in measures.split(",") if name.strip()]
    with _plain_errors():
        for source in filter(None, (file, market)) if out else ():
            require_writable(cast(Path, out), source)
        with _running("Pricing", scheduler) as (progress, executor):
            book = open_book(file, _overrides(settings), market)
            as_one_table = bool(out and out.suffix.lower() == ".csv") and len(book.parts) > 1
            usual = bool(out and out.suffix.lower() == ".xlsx") and not names
            priced = price_book(
                book, names, progress, executor, keeps_tables=as_one_table, adds_usual=usual
            )
        try:
            if out:
                write_priced(priced, out)
        finally:
            print_priced(priced)
    if out:
        typer.echo(f"\nWrote {out}")
    if any(trade.error for trade in priced.trades):
        raise typer.Exit(_FAULTS_FOUND)


@app.command("import")
def import_document(
    document: Annotated[Path, typer.Argument(help="A PDF, a web page, a text or a sheet.")],
    out: Annotated[Path | None, typer.Option(help="Write the draft here: .xlsx or .csv.")] = None,
) -> None:
    """Draft a term sheet from an issuer's document, and print it with its open questions."""
    from addin.hosts.documents.opening import drafts_in
    from addin.hosts.files.drafts import write_drafts

    with _plain_errors():
        if out:
            require_writable(out, document)
        drafts = drafts_in(document)
        if out:
            write_drafts(drafts, out)
    for draft in drafts:
        print_draft(draft)
    if out:
        typer.echo(f"Wrote {out}")


@app.command()
def values(
    file: Annotated[Path, typer.Argument(help="A calculated .xlsx workbook.")],
    out: Annotated[Path, typer.Option(help="Write the copy here.")],
) -> None:
    """Copy a workbook as values, to send on to a reader who has no add-in."""
    with _plain_errors():
        require_writable(out, file, (".xlsx",))
        copy_as_values(file, out, file.name)
    typer.echo(f"Wrote {out}")


@app.command()
def run(
    macro: Annotated[str, typer.Argument(help=f"{', '.join(each.name for each in MACROS)}.")],
    file: _File,
    out: Annotated[
        Path | None, typer.Option(help="Write a workbook here, in place of printing.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Take the trades of this sheet alone.")] = None,
    settings: _Settings = None,
    market: _Market = None,
    scheduler: _Scheduler = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For backtest: dates and past closes.")
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="MARKET", help="For explain: the earlier market.")
    ] = None,
) -> None:
    """Run a macro on the trades that it takes. The exit status is 1 if any of them fails."""
    with _plain_errors():
        chosen, pages = macro_named(macro), list[Page]()
        for flag, path, user in (("history", history, "backtest"), ("against", against, "explain")):
            if path and chosen.name != user:
                raise TermsError(f"--{flag} is for {user}, and {chosen.name} cannot use it")
        for source in filter(None, (file, market, history, against)) if out else ():
            require_writable(cast(Path, out), source, (".xlsx",))
        with _running(chosen.label, scheduler) as (progress, executor):
            book = open_book(file, _overrides(settings), market, sheet, takes_results=True)
            book = replace(book, history=history_of(history)) if history else book
            book = replace(book, earlier_market=market_of(against)) if against else book
            outcome = run_on_file(chosen, book, progress, executor)
            for report in outcome.reports if out else ():
                pages.append(report_page(report, [page.name for page in pages], PLAIN))
            if out and pages:
                write_safely(out, lambda draft: write_pages(pages, draft))
    for report in () if out else outcome.reports:
        print_report(report)
    for failure in outcome.failures:
        typer.echo(f"xlcredit: {failure}", err=True)
    if outcome.passed_over:
        typer.echo(f"Passed over {outcome.passed_over} trades that {chosen.name} does not take.")
    if pages:
        typer.echo(f"Wrote {out}: {', '.join(page.name for page in pages)}")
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
