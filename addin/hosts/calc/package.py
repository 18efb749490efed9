"""Build xlcredit.oxt from the registry."""

import json
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from addin.cells.times import FIRST_SERIAL
from addin.formulas import FUNCTIONS
from addin.hosts.calc import configuration
from addin.hosts.calc.configuration import SERVICE
from addin.hosts.files import atomic
from addin.macros.running import MOST_CELLS
from addin.pages import chart

FILE_NAME = "xlcredit.oxt"
_PACKAGE = "xlcredit_calc"
# Each class of the extension: its module, and the service that it provides.
_CLASSES = {
    "Functions": ("functions", "com.sun.star.sheet.AddIn"),
    "Relinker": ("events", "com.sun.star.task.Job"),
    "Menu": ("menu", "com.sun.star.task.Job"),
}
_CONFIGURATION = "application/vnd.sun.star.configuration-data"
_MEDIA_TYPES = {
    "types.idl": "application/vnd.sun.star.uno-typelibrary;type=RDB",
    "xlcredit.components": "application/vnd.sun.star.uno-components",
    "CalcAddIns.xcu": _CONFIGURATION,
    "Addons.xcu": _CONFIGURATION,
    "Jobs.xcu": _CONFIGURATION,
}


def worker_command() -> list[str]:
    """-E and -P keep Calc's environment and folder from choosing what is imported."""
    root = str(Path(__file__).parents[3])
    start = f"import sys; sys.path.append({root!a}); import addin.hosts.calc.worker as w; w.serve()"
    return [sys.executable, "-E", "-P", "-c", start]


def settings() -> dict[str, Any]:
    functions = {
        f.name: [f.summary, [[p.name, configuration.wizard_help(p)] for p in f.arguments]]
        for f in FUNCTIONS
    }
    return {
        "service": SERVICE,
        "worker": worker_command(),
        "first_serial": FIRST_SERIAL,
        "functions": functions,
        "most_cells": MOST_CELLS,
        "chart_size": [chart.WIDTH, chart.HEIGHT],
    }


def contents() -> dict[str, str]:
    sources = [*sorted(Path(__file__).with_name("extension").glob("*.py")), Path(atomic.__file__)]
    return {
        "META-INF/manifest.xml": _manifest(),
        "description.xml": _description(),
        "types.idl": _interface(),
        "component.py": _component(),
        "xlcredit.components": _registration(),
        "CalcAddIns.xcu": configuration.functions(),
        "Addons.xcu": configuration.menu(),
        "Jobs.xcu": configuration.jobs(),
        f"pythonpath/{_PACKAGE}/settings.json": json.dumps(settings()),
        **{f"pythonpath/{_PACKAGE}/{s.name}": s.read_text(encoding="utf-8") for s in sources},
    }


def build(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in contents().items():
            archive.writestr(name, text)


def is_current(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()} == contents()


def _component() -> str:
    lines = ["import unohelper", "g_ImplementationHelper = unohelper.ImplementationHelper()"]
    for name, (module, service) in _CLASSES.items():
        own = f"{SERVICE}.{name}"
        lines.append(f"from {_PACKAGE}.{module} import {name}")
        lines.append(f"g_ImplementationHelper.addImplementation({name}, {own!r}, {(own, service)})")
    return "\n".join(lines) + "\n"


def _registration() -> str:
    """Declared, so that installing need not load the component before its interface is known."""
    implementations = "".join(
        f'    <implementation name="{SERVICE}.{name}"><service name="{SERVICE}.{name}"/>'
        f'<service name="{service}"/></implementation>\n'
        for name, (_, service) in _CLASSES.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<components xmlns="http://openoffice.org/2010/uno-components">\n'
        '  <component loader="com.sun.star.loader.Python" uri="./component.py">\n'
        f"{implementations}  </component>\n</components>\n"
    )


def _interface() -> str:
    document = "[in] com::sun::star::beans::XPropertySet document"
    methods = "\n".join(
        f"    sequence< sequence< any > > {function.name}({document}, "
        + ", ".join(f"[in] any arg{index}" for index in range(len(function.arguments)))
        + ");"
        for function in FUNCTIONS
    )
    modules = SERVICE.split(".")
    return (
        "".join(f"module {name} {{ " for name in modules)
        + f"\n  interface XFunctions {{\n{methods}\n  }};\n"
        + "}; " * len(modules)
    )


def _manifest() -> str:
    entries = "".join(
        f'  <manifest:file-entry manifest:full-path="{name}" manifest:media-type="{kind}"/>\n'
        for name, kind in _MEDIA_TYPES.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">\n{entries}'
        "</manifest:manifest>\n"
    )


def _description() -> str:
    return f"""\
<?xml version="1.0" encoding="UTF-8"?>
<description xmlns="http://openoffice.org/extensions/description/2006">
  <identifier value="{SERVICE}"/>
  <version value="{version("xlcredit")}"/>
  <display-name><name lang="en">xlcredit</name></display-name>
</description>
"""
