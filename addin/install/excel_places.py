"""Where Excel and xlwings look for things, and the settings file that names the interpreter."""

import csv
import locale
import os
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from addin.hosts.excel.package import FILE_NAME, NAME
from addin.install.errors import InstallError

SETTINGS_NAME = f"{NAME}.conf"
# An earlier install may have written it. The add-in does not read it.
RETIRED_SETTING = "ADD_WORKBOOK_TO_PYTHONPATH"


def system() -> str:
    return sys.platform


@dataclass(frozen=True)
class Places:
    add_in: Path
    settings: Path
    apple_script: Path | None = None


def places() -> Places:
    home = Path.home()
    if system() == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData" / "Roaming")
        start = roaming / "Microsoft" / "Excel" / "XLSTART"
        return Places(start / FILE_NAME, home / f".{NAME}" / SETTINGS_NAME)
    if system() == "darwin":
        library = home / "Library"
        content = library / "Group Containers" / "UBF8T346G9.Office" / "User Content.localized"
        scripts = library / "Application Scripts" / "com.microsoft.Excel"
        return Places(
            content / "Startup.localized" / "Excel" / FILE_NAME,
            library / "Containers" / "com.microsoft.Excel" / "Data" / SETTINGS_NAME,
            scripts / f"xlwings-{version('xlwings')}.applescript",
        )
    raise InstallError(
        "Excel runs on Windows and macOS only; use xlcredit install calc, or add --out DIR "
        "to build the add-in for another machine"
    )


def python_fault() -> str:
    """Why Excel could not use this Python, if that is so."""
    if system() == "win32" and "\\windowsapps\\" in f"{sys.base_prefix}\\".lower():
        return (
            "this Python is from the Microsoft Store, and what it writes under AppData is hidden "
            "from Excel; install Python from python.org, and xlcredit again with that"
        )
    if mark := next((m for m in ("|", "$(") if m in sys.executable), ""):
        return f"xlwings cannot start a Python with {mark} in its path; install it elsewhere"
    return ""


def interpreter_key() -> str:
    return "INTERPRETER_MAC" if system() == "darwin" else "INTERPRETER_WIN"


def our_settings() -> dict[str, str]:
    return {interpreter_key(): sys.executable}


def read_settings(path: Path) -> dict[str, str]:
    if not path.exists():
        return {}
    lines = path.read_text(encoding=locale.getencoding(), errors="surrogateescape").splitlines()
    return {row[0].upper(): row[1] for row in csv.reader(lines) if len(row) > 1}


def settings_bytes(settings: dict[str, str]) -> bytes:
    """VBA reads the file in the system's code page."""
    text = "".join(f'"{name}","{value}"\r\n' for name, value in settings.items())
    try:
        return text.encode(locale.getencoding(), errors="surrogateescape")
    except UnicodeEncodeError:
        raise InstallError(
            f"Excel cannot read the path {sys.executable}; install Python in a folder whose name "
            "has only letters of this system's language"
        ) from None
