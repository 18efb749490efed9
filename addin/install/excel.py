"""The add-in in Excel's start-up folder, with the settings that name its Python."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from addin.hosts.excel import package, wrappers
from addin.hosts.files.atomic import replacing
from addin.install import defender, excel_places, excel_server, receipts
from addin.install.errors import Finding, InstallError, check
from addin.install.excel_places import our_settings, places, read_settings, settings_bytes
from addin.process import conda_folders

TITLE = "Excel"
_AGAIN = "close Excel and run xlcredit install excel"
_SECURITY = r"Microsoft\Office\16.0\Excel\Security"
_ALL_MACROS_OFF = 4


def is_present() -> bool:
    if excel_places.system() == "darwin":
        return Path("/Applications/Microsoft Excel.app").exists()
    return excel_places.system() == "win32" and places().add_in.parents[1].exists()


def build(folder: Path) -> list[Path]:
    with replacing(folder / package.FILE_NAME) as draft:
        package.build(draft)
    _write(folder / excel_places.SETTINGS_NAME, settings_bytes(our_settings()))
    return [folder / package.FILE_NAME, folder / excel_places.SETTINGS_NAME]


def install() -> str:
    if fault := excel_places.python_fault():
        raise InstallError(fault)
    where, before = places(), receipts.read("excel")
    settings = settings_bytes(read_settings(where.settings) | our_settings())
    # Another add-in may have put the script there, and then it is not ours to remove.
    script = where.apple_script if where.apple_script and not where.apple_script.exists() else None
    files = [where.add_in, *([script] if script else [])]
    folders = {f for path in (*files, where.settings) for f in path.parents if not f.exists()}
    facts = {
        "files": sorted({*before.get("files", ()), *map(str, files)}),
        "folders": sorted({*before.get("folders", ()), *map(str, folders)}),
    }
    # Recorded first, so that whatever an interrupted install leaves can be removed.
    receipts.write("excel", **facts)
    for folder in sorted(folders):
        folder.mkdir(exist_ok=True)
    with replacing(where.add_in) as draft:
        package.build(draft)
    _write(where.settings, settings)
    if script:
        _write(script, package.xlwings_file(script.name).read_bytes())
    receipts.write("excel", **facts, fingerprint=_fingerprint())
    gives = "the ribbon" if where.apple_script else "the formulas and the ribbon"
    return f"Installed {where.add_in}. Restart Excel to get {gives}."


def uninstall() -> str:
    receipt = receipts.read("excel")
    if not receipt:
        return "Nothing was installed in Excel."
    for name in receipt["files"]:
        Path(name).unlink(missing_ok=True)
    settings = places().settings
    settings.with_suffix(".log").unlink(missing_ok=True)
    ours = {*our_settings(), excel_places.RETIRED_SETTING}
    users_own = {k: v for k, v in read_settings(settings).items() if k not in ours}
    if users_own:
        _write(settings, settings_bytes(users_own))
    else:
        settings.unlink(missing_ok=True)
    receipts.forget("excel")
    for name in sorted(receipt["folders"], reverse=True):
        with suppress(OSError):  # something else has been put in it since
            Path(name).rmdir()
    return "Removed from Excel."


def findings() -> Iterator[Finding]:
    where = places()
    if fault := excel_places.python_fault():
        yield Finding(*fault.split("; "))
    if not where.add_in.exists():
        yield Finding(f"{where.add_in} is missing", _AGAIN)
        return
    yield check(
        receipts.read("excel").get("fingerprint") == _fingerprint(),
        "the add-in was built from this xlcredit and this xlwings",
        "the add-in was built from another xlcredit or xlwings",
        _AGAIN,
    )
    settings = read_settings(where.settings)
    python = settings.get(excel_places.interpreter_key(), "")
    yield check(
        python == sys.executable,
        "it uses this Python",
        f"its interpreter is {python or 'not set'}, not this Python",
        _AGAIN,
    )
    if where.apple_script:
        script = where.apple_script
        yield check(script.exists(), "xlwings's script is in place", f"{script} is missing", _AGAIN)
    else:
        yield from _windows_findings(Path(python or sys.executable))


def _windows_findings(python: Path) -> Iterator[Finding]:
    dll = f"xlwings64-{version('xlwings')}.dll"
    folders = [folder for folder in list(python.parents)[:2] if (folder / dll).exists()]
    yield check(
        folders,
        f"{dll} is beside the interpreter",
        f"{dll} is not beside the interpreter",
        "run pip install --force-reinstall xlwings in a virtual environment, then " + _AGAIN,
    )
    packages = Path(os.environ.get("LOCALAPPDATA", ""), "Packages")
    if any(packages.glob("Microsoft.Office.Desktop_*")):
        yield Finding(
            "Excel is from the Microsoft Store, where xlwings cannot start Python",
            "install Office from office.com instead",
        )
    yield check(
        _security("VBAWarnings") != _ALL_MACROS_OFF and not _security("DisableAllAddins"),
        "Excel's Trust Center allows macros and add-ins",
        "Excel's Trust Center blocks macros or add-ins",
        "allow them under File, Options, Trust Center, or ask your administrator",
    )
    yield check(
        not _security("RequireAddinSig"),
        "Excel's Trust Center allows an add-in that is not signed",
        "Excel's Trust Center requires add-ins to be signed, and this one is not",
        "clear that under Trust Center, Add-ins, or ask your administrator to sign xlcredit.xlam",
    )
    yield from defender.findings(python, places().add_in)
    if conda := conda_folders():
        yield Finding(f"this Python is conda's, so the add-in puts {conda[-1]} on its path")
    if sys.platform == "win32" and folders:
        yield excel_server.finding(python, folders[0])


def _security(name: str) -> object:
    if sys.platform == "win32":
        import winreg

        for root in (r"Software\Policies", "Software"):
            with (
                suppress(OSError),
                winreg.OpenKey(winreg.HKEY_CURRENT_USER, rf"{root}\{_SECURITY}") as key,
            ):
                return winreg.QueryValueEx(key, name)[0]
    return None


def _fingerprint() -> str:
    parts = package.modules(), wrappers.ON_OPEN, package.ribbon(), version("xlwings")
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
