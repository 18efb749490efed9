"""How Excel starts Python: the command lines, and the first code that they run."""

import atexit
import os
import sys
import tempfile

# These keep the environment and the current folder from choosing what is imported.
FLAGS = "-E -P"
UDF_MODULE = "addin.hosts.excel.udfs"
# xlwings's DLL puts a class of its own choosing in place of $(CLSID).
SERVE = f"import {__name__} as s; s.serve('$(CLSID)')"
# It comes before any import of ours, which may be what fails.
TO_LOG = (
    "import os, sys; sys.stderr = open(os.path.expanduser('~/.xlcredit/xlcredit.log'), 'w', 1, "
    "errors='replace'); "
)


def server_command(python: str) -> str:
    """As the add-in's VBA writes it, but for a number at the end."""
    return f'"{python}" {FLAGS} -c "{SERVE}"'


def serve(class_id: str) -> None:
    """The formulas load first, so that a broken installation fails once and not in each cell."""
    _prepare()
    __import__(UDF_MODULE)
    from xlwings.com_server import serve as serve_com

    serve_com(class_id)  # type: ignore[no-untyped-call]


def command(request: str) -> None:
    """A ribbon command. The request is in hexadecimal, because a shell may read it on the way."""
    action, date_system, window, book = bytes.fromhex(request).decode("utf-16-be").split("\n")
    if "=" in book:
        raise SystemExit("xlwings cannot find a workbook with = in its name; save it under another")
    _prepare()
    # xlwings finds the calling workbook by these.
    sys.argv += [f"--wb={book}", "--from_xl=1", f"--hwnd={window}"]
    from addin.hosts.excel import ribbon

    ribbon.run(action, date_1904=date_system == "1904")


def _prepare() -> None:
    # Windows would not let the user move or delete the folder that Excel happened to be in.
    os.chdir(tempfile.gettempdir())
    import xlwings  # noqa: F401

    # At exit xlwings would kill every Excel that has no window, another program's too.
    if windows := sys.modules.get("xlwings._xlwindows"):
        atexit.unregister(windows.cleanup)
