"""Just enough of Windows for xlwings's real UDF server to be imported and called elsewhere."""

import atexit
import ctypes
import datetime
import importlib
import sys
from contextlib import contextmanager
from unittest import mock

MISSING = -2147352572
EXIT_HANDLERS = []
_RELOADED = "xlwings", "addin.hosts.excel.udfs", "addin.xlwings_formulas"
_WIN32 = """
    pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
    win32com.client win32com.server win32com.server.dispatcher win32com.server.policy
    win32com.server.util
"""


def record(handler):
    EXIT_HANDLERS.append(handler)
    return handler


@contextmanager
def xlwings_server():
    """Yield a function that calls a UDF as VBA does, through `XLPython.CallUDF`."""
    stubs = {name: mock.MagicMock(name=name) for name in _WIN32.split()}
    stubs["win32com"].client, stubs["win32com"].server = (
        stubs["win32com.client"],
        stubs["win32com.server"],
    )
    stubs["win32com.server"].util.unwrap.side_effect = ValueError
    stubs["pythoncom"].__file__ = "pythoncom.dll"
    stubs["pywintypes"].TimeType = datetime.datetime
    stubs["pywintypes"].com_error = type("com_error", (Exception,), {})
    stubs["win32timezone"].TimeZoneInfo.utc.return_value = datetime.UTC
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(stubs["win32com.client"], name, type(name, (), {}))
    windows_only = {name: mock.MagicMock() for name in ("PyDLL", "oledll", "windll")}
    # Loaded first, because a compiled module cannot be loaded twice in one process.
    importlib.import_module("xlwings")
    before = set(sys.modules)
    ours = {name: sys.modules.pop(name) for name in before if name.startswith(_RELOADED)}
    sys.modules.update(stubs)
    try:
        # The exit handlers are only recorded, since xlwings's would kill Excel's processes.
        with (
            mock.patch.multiple(ctypes, create=True, **windows_only),
            mock.patch.object(atexit, "register", record),
        ):
            xlwings = importlib.import_module("xlwings")
            backend = importlib.import_module("xlwings._xlwindows")
            server = importlib.import_module("xlwings.com_server")
        xlwings.engines.add(xlwings.Engine(impl=backend.engine))
        xlwings.engines.active = xlwings.engines["excel"]
        xlwings.func, xlwings.arg = xlwings.udfs.xlfunc, xlwings.udfs.xlarg
        yield lambda *args: server.XLPython().CallUDF(*args)
    finally:
        for name in [n for n in sys.modules if n in stubs or n.startswith(_RELOADED)]:
            del sys.modules[name]
        sys.modules.update(ours)
