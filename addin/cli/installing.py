"""install, uninstall and doctor, for one host or for all that this machine has."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from importlib.metadata import version
from pathlib import Path

import typer

from addin.install import calc, excel, receipts, workbook
from addin.install.errors import Finding, InstallError


class Host(StrEnum):
    EXCEL = "excel"
    CALC = "calc"


_INSTALLERS = {Host.EXCEL: excel, Host.CALC: calc}


@contextmanager
def _plain_file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InstallError(
            f"cannot change {error.filename2 or error.filename}: {error.strerror}; "
            "close the spreadsheet program and try again"
        ) from error


def install(host: Host | None, out: Path | None) -> None:
    with _plain_file_errors():
        if out:
            out.mkdir(parents=True, exist_ok=True)
            for each in [host] if host else Host:
                for path in _INSTALLERS[each].build(out):
                    typer.echo(f"Wrote {path}")
            return
        hosts = [host] if host else _present()
        if not hosts:
            raise InstallError(
                "neither Excel nor LibreOffice was found; install one, or name it, "
                "as in xlcredit install excel"
            )
        for each in hosts:
            typer.echo(_INSTALLERS[each].install())


def uninstall(host: Host | None) -> None:
    with _plain_file_errors():
        for each in [host] if host else Host:
            typer.echo(_INSTALLERS[each].uninstall())


def doctor(file: Path | None) -> bool:
    """Print every finding, and return whether all is well."""
    typer.echo(f"xlcredit {version('xlcredit')}, Python {sys.version.split()[0]}, {sys.executable}")
    # Someone who has installed in one program is not told off about the other.
    hosts = [host for host in _present() if receipts.read(host)] or _present()
    checks: dict[str, Callable[[], Iterator[Finding]]] = {
        _INSTALLERS[host].TITLE: _INSTALLERS[host].findings for host in hosts
    }
    if not hosts:
        missing = Finding(
            "neither Excel nor LibreOffice was found", "install one, then xlcredit install"
        )
        checks["Spreadsheet"] = lambda: iter([missing])
    if file:
        checks[file.name] = partial(workbook.findings, file)
    well = True
    for title, findings in checks.items():
        typer.echo(f"\n{title}")
        for subject, mend in findings():
            typer.echo(
                f"  FAULT  {subject}\n         To mend: {mend}" if mend else f"  ok     {subject}"
            )
            well = well and not mend
    return well


def _present() -> list[Host]:
    return [host for host in Host if _INSTALLERS[host].is_present()]
