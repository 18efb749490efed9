"""The extension in LibreOffice, through its own package manager."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from addin.formulas import FORMULAS
from addin.hosts.calc import package
from addin.hosts.calc.configuration import SERVICE
from addin.hosts.calc.extension.client import Client, WorkerError
from addin.hosts.files.atomic import replacing
from addin.install import receipts
from addin.install.errors import Finding, InstallError, check

TITLE = "LibreOffice Calc"
_AGAIN = "run xlcredit install calc"
_PATIENCE = 180


def is_present() -> bool:
    return _unopkg() is not None


def build(folder: Path) -> list[Path]:
    with replacing(folder / package.FILE_NAME) as draft:
        package.build(draft)
    return [folder / package.FILE_NAME]


def install() -> str:
    with tempfile.TemporaryDirectory() as folder:
        _run("add", "--force", *map(str, build(Path(folder))))
    receipts.write("calc", fingerprint=_fingerprint(), worker=package.worker_command())
    return f"Installed in {TITLE}{' for all users' * _is_root()}. Restart it to use the formulas."


def uninstall() -> str:
    registered = is_present() and _is_registered()
    if registered:
        _run("remove", SERVICE)
        # Asking again also makes unopkg delete the files that it has only marked as removed.
        if _is_registered():
            raise InstallError("the extension is still registered; close LibreOffice and try again")
    receipts.forget("calc")
    return f"Removed from {TITLE}." if registered else f"Nothing was installed in {TITLE}."


def findings() -> Iterator[Finding]:
    if not _is_registered():
        yield Finding("the extension is not registered", _AGAIN)
        return
    yield Finding("the extension is registered")
    receipt = receipts.read("calc")
    yield check(
        receipt.get("fingerprint") == _fingerprint(),
        "it was built from this xlcredit and this Python",
        "it was built from another xlcredit or another Python",
        _AGAIN,
    )
    yield _worker_finding(receipt.get("worker") or package.worker_command())
    program = Path(shutil.which("soffice") or _unopkg() or "").resolve().parent
    yield check(
        any(
            any(place.glob("*pythonloader*")) for place in (program, program.parent / "Frameworks")
        ),
        "LibreOffice can run Python extensions",
        "LibreOffice cannot run Python extensions",
        "install its Python support, such as the package python3-uno",
    )
    if sys.platform == "linux" and _is_in_an_environment(shutil.which("python3")):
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


def _is_in_an_environment(python: str | None) -> bool:
    return python is not None and (Path(python).parents[1] / "pyvenv.cfg").exists()


def _fingerprint() -> str:
    return hashlib.sha256(repr(package.contents()).encode()).hexdigest()


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _is_registered() -> bool:
    return f"Identifier: {SERVICE}" in _run("list")


def _unopkg() -> str | None:
    places = [
        *(Path(office).resolve().parent for office in [shutil.which("soffice")] if office),
        Path("/Applications/LibreOffice.app/Contents/MacOS"),
        Path(os.environ.get("PROGRAMFILES", "/"), "LibreOffice", "program"),
        *sorted(Path("/opt").glob("libreoffice*/program"), reverse=True),
    ]
    return shutil.which("unopkg") or shutil.which("unopkg", path=os.pathsep.join(map(str, places)))


def _run(verb: str, *args: str) -> str:
    if (unopkg := _unopkg()) is None:
        raise InstallError(
            "LibreOffice was not found; install it, put its program folder on PATH, or build the "
            "extension with --out DIR and add it under Tools, Extensions"
        )
    # Its own Python fails if it finds a virtual environment's on PATH.
    folders = os.environ.get("PATH", "").split(os.pathsep)
    path = os.pathsep.join(f for f in folders if f and not _is_in_an_environment(f"{f}/python3"))
    # LibreOffice lets root install only for all users.
    command = [unopkg, verb, *["--shared"] * _is_root(), *args]
    try:
        done = subprocess.run(
            command,
            env=os.environ | {"PATH": path},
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
