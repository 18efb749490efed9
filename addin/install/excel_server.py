"""Start the formula server on Windows as the add-in does, through xlwings's DLL, and ask it."""

import ctypes
import importlib
import locale
import math
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from addin.evaluation import result_rows
from addin.formulas import FORMULAS
from addin.hosts.excel import startup
from addin.install.errors import Finding, InstallError, check

START, STOP = 1, -1
_DISPATCH = 9
_MEND = "reinstall xlcredit with pip, then close Excel and run xlcredit install excel"
_PATIENCE = 120


class _Variant(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("record", ctypes.c_void_p),
    )


def activated(dll: Path, command: str, mode: int) -> int | str:
    """The address of the server's COM object, or the DLL's complaint."""
    answer = _Variant()
    importlib.import_module("pythoncom")  # which starts COM in this thread
    library = vars(ctypes)["WinDLL"](str(dll))
    library.XLPyDLLActivateAuto(ctypes.byref(answer), command.encode(locale.getencoding()), mode)
    if answer.kind == _DISPATCH:
        return int(answer.pointer)
    return ctypes.wstring_at(answer.pointer) if answer.pointer else ""


def invoke(address: int, method: str, *args: Any) -> Any:
    pythoncom = importlib.import_module("pythoncom")
    server = pythoncom.ObjectFromAddress(address, pythoncom.IID_IDispatch)
    return server.Invoke(server.GetIDsOfNames(method), 0, 1, True, *args)


def finding(python: Path, folder: Path) -> Finding:
    formula = FORMULAS[0]
    args = [formula.example.get(parameter.name) for parameter in formula.arguments]
    dll = folder / f"xlwings{64 if sys.maxsize > 2**32 else 32}-{version('xlwings')}.dll"
    try:
        price = _priced(dll, startup.server_command(str(python)), formula.name, [*args, False])
    except Exception as error:  # COM's errors, and those of a pywin32 that is broken
        reason = _last_complaint(python) or str(error).strip().splitlines()[0]
        return Finding(f"the formula server does not start ({reason})", _MEND)
    ((expected,),) = result_rows(formula.name, args, {})
    return check(
        isinstance(price, float) and math.isclose(price, expected, rel_tol=1e-9),
        f"the formula server starts, and prices {formula.name} at {expected:.4f}",
        f"the formula server prices {formula.name} at {price}, not {expected:.4f}",
        _MEND,
    )


def _priced(dll: Path, command: str, name: str, args: list[Any]) -> Any:
    server = activated(dll, command, START)
    try:
        if isinstance(server, str):
            raise InstallError(server)
        return invoke(server, "CallUDF", startup.UDF_MODULE, name, args)
    finally:
        activated(dll, command, STOP)


def _last_complaint(python: Path) -> str:
    """The DLL discards what Python writes, so Python is asked again."""
    command = [str(python), *startup.FLAGS.split(), "-c", f"import {startup.UDF_MODULE}"]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    return lines[-1] if lines and done.returncode else ""
