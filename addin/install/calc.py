"""The extension in LibreOffice, through its own package manager."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from addin.formulas import FORMULAS
from addin.hosts.calc import package
from addin.hosts.calc.configuration import SERVICE
from addin.hosts.calc.extension.client import Client, WorkerError
from addin.hosts.files.atomic import replacing
from addin.install import calc_places, receipts
from addin.install.errors import Finding, InstallError, check

TITLE = "LibreOffice Calc"
_AGAIN = "run xlcredit install calc"
_SANDBOXED = "LibreOffice is {}, whose sandbox cannot run this Python"
_OTHER_OFFICE = "install the one from your system's packages or from libreoffice.org"
_PATIENCE = 180


def is_present() -> bool:
    return bool(calc_places.unopkg() or calc_places.sandbox())


def build(folder: Path) -> list[Path]:
    with replacing(folder / package.FILE_NAME) as draft:
        package.build(draft)
    return [folder / package.FILE_NAME]


def install() -> str:
    _unopkg()
    receipts.folder().mkdir(parents=True, exist_ok=True)
    (kept,) = build(receipts.folder())
    try:
        _run("add", "--force", str(kept))
    except InstallError as error:
        raise InstallError(
            f"{error}, or add {kept} in LibreOffice under Tools, Extensions"
        ) from None
    kept.unlink()
    receipts.write("calc", fingerprint=_fingerprint(), worker=package.worker_command())
    return f"Installed in {TITLE}{' for all users' * _is_root()}. Restart it to use the formulas."


def uninstall() -> str:
    registered = bool(calc_places.unopkg()) and not calc_places.sandbox() and _is_registered()
    if registered:
        _run("remove", SERVICE)
        # Asking again also makes unopkg delete the files that it has only marked as removed.
        if _is_registered():
            raise InstallError("the extension is still registered; close LibreOffice and try again")
    (receipts.folder() / package.FILE_NAME).unlink(missing_ok=True)
    receipts.forget("calc")
    return f"Removed from {TITLE}." if registered else f"Nothing was installed in {TITLE}."


def findings() -> Iterator[Finding]:
    if kind := calc_places.sandbox():
        yield Finding(_SANDBOXED.format(kind), _OTHER_OFFICE)
        return
    if not _is_registered():
        yield Finding("the extension is not registered", _AGAIN)
        return
    yield Finding("the extension is registered")
    receipt = receipts.read("calc")
    kept = receipts.folder() / package.FILE_NAME
    yield check(
        receipt.get("fingerprint") == _fingerprint() or package.is_current(kept),
        "it was built from this xlcredit and this Python",
        "it was built from another xlcredit or another Python",
        _AGAIN,
    )
    yield _worker_finding(receipt.get("worker") or package.worker_command())
    yield check(
        calc_places.runs_python(_unopkg()),
        "LibreOffice can run Python extensions",
        "LibreOffice cannot run Python extensions",
        "install its Python support, such as the package python3-uno",
    )
    python = shutil.which("python3") if sys.platform == "linux" else None
    if python and calc_places.is_in_an_environment(Path(python).parent):
        yield Finding(
            "note: start Calc from the desktop, not from this shell. LibreOffice's own Python "
            "fails when a virtual environment comes first on PATH"
        )


def _worker_finding(command: list[str]) -> Finding:
    client, formula = Client(command), FORMULAS[0]
    try:
        _, errors = client.ask("call", formula.name, tuple(formula.example.values()), None)
    except WorkerError as error:
        errors = [[str(error).removesuffix("; run xlcredit doctor")]]
    finally:
        client.stop()
    return Finding(errors[0][-1], _AGAIN) if errors else Finding("the pricing worker answers")


def _fingerprint() -> str:
    return hashlib.sha256(repr(package.contents()).encode()).hexdigest()


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _is_registered() -> bool:
    return f"Identifier: {SERVICE}" in _run("list")


def _unopkg() -> Path:
    if kind := calc_places.sandbox():
        raise InstallError(f"{_SANDBOXED.format(kind)}; {_OTHER_OFFICE}")
    if (tool := calc_places.unopkg()) is None:
        raise InstallError(
            "LibreOffice was not found; install it, put its program folder on PATH, or build the "
            "extension with --out DIR and add it under Tools, Extensions"
        )
    return tool


def _run(verb: str, *args: str) -> str:
    # Its own Python fails if it finds a virtual environment's on PATH.
    folders = os.environ.get("PATH", "").split(os.pathsep)
    path = os.pathsep.join(f for f in folders if f and not calc_places.is_in_an_environment(f))
    # LibreOffice lets root install only for all users.
    command = [str(_unopkg()), verb, *["--shared"] * _is_root(), *args]
    try:
        done = subprocess.run(
            command,
            env=os.environ | {"PATH": path},
            cwd=_unopkg().parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InstallError("unopkg did not finish; close LibreOffice and try again") from None
    # On Windows it may write UTF-16.
    output = (done.stdout + done.stderr).replace(b"\0", b"").decode(errors="replace")
    if done.returncode:
        reason = " ".join(output.split())
        raise InstallError(f"unopkg {verb} failed ({reason}); close LibreOffice and try again")
    return output
