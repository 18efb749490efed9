"""Build xlcredit.xlam from the registry, in the empty add-in that xlwings ships.

xlwings's own VBA is left out. It takes the program to run from the active workbook, and its
public functions would let any cell run one.
"""

import re
import tempfile
import zipfile
from collections.abc import Sequence
from importlib.metadata import distribution, version
from pathlib import Path
from xml.sax.saxutils import quoteattr

from addin.hosts.commands import MENU, Command
from addin.hosts.excel import startup, wrappers

NAME = "xlcredit"
FILE_NAME = f"{NAME}.xlam"
_RIBBON, _PROJECT = "customUI/customUI.xml", "xl/vbaProject.bin"
# As the editor exports a class that other projects cannot see.
_CLASS_HEADER = """\
VERSION 1.0 CLASS
BEGIN
  MultiUse = -1  'True
END
Attribute VB_Name = "{}"
Attribute VB_GlobalNameSpace = False
Attribute VB_Creatable = False
Attribute VB_PredeclaredId = False
Attribute VB_Exposed = False
"""


def xlwings_file(name: str) -> Path:
    """Found without importing xlwings, which is slow and wants Excel on some systems."""
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def modules() -> dict[str, str]:
    """By file name, whose ending tells a standard module from a class."""
    written = sorted(Path(__file__).with_name("vba").glob("Xlcredit*"))
    return {
        "XlcreditFunctions.bas": wrappers.functions_module(),
        "XlcreditRegistry.cls": wrappers.registry_class(),
        **{path.name: _filled(path.read_text(encoding="ascii")) for path in written},
    }


def build(path: Path) -> None:
    from pyopenvba import ExcelFile
    from pyopenvba.vba import VBAModuleKind

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / FILE_NAME
        with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as book:
            project = book.vba_project()
            for name in ("RibbonMyAddin", "Dictionary", "xlwings"):
                project.delete_module(name)
            book.set_module(
                "ThisWorkbook", book.get_module("ThisWorkbook") + _crlf(wrappers.ON_OPEN)
            )
            for file_name, source in modules().items():
                name, _, ending = file_name.partition(".")
                if ending == "cls":
                    source = _CLASS_HEADER.format(name) + source
                kind = VBAModuleKind.other if ending == "cls" else VBAModuleKind.standard
                project.add_module(name, _crlf(source), kind=kind)
            book.save(draft)
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
            ours = {_RIBBON: ribbon().encode(), _PROJECT: _tidied(old.read(_PROJECT))}
            for member in old.namelist():
                new.writestr(member, ours.get(member) or old.read(member))


def ribbon() -> str:
    commands = [command for command in MENU if command.in_excel]
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>'
        f'<tab id="{NAME}Tab" label="{NAME}"><group id="{NAME}Group" label="Formulas">'
        f"{_controls(commands)}</group></tab></tabs></ribbon></customUI>"
    )


def _controls(commands: Sequence[Command]) -> str:
    parts = []
    for command in commands:
        shared = f'id="{NAME}_{command.name.replace(":", "_")}" label={quoteattr(command.label)}'
        if command.icon:
            shared += f' size="large" imageMso="{command.icon}" supertip={quoteattr(command.help)}'
        if command.choices:
            parts.append(f"<menu {shared}>{_controls(command.choices)}</menu>")
        else:
            parts.append(f'<button {shared} tag="{command.name}" onAction="OnXlcreditButton"/>')
    return "".join(parts)


def _filled(source: str) -> str:
    facts = {
        "xlwings": version("xlwings"),
        "flags": startup.FLAGS,
        "serve": startup.SERVE,
        "to_log": startup.TO_LOG,
        "udfs": startup.UDF_MODULE,
    }
    return re.sub(r"\{(\w+)\}", lambda found: facts[found[1]], source)


def _tidied(project: bytes) -> bytes:
    """pyOpenVBA can leave a blank line among the windows, which the format does not allow."""
    from pyopenvba.cfb import CFB

    storage = CFB.from_bytes(project)
    before, heading, windows = storage.get_stream("PROJECT").partition(b"[Workspace]")
    storage.write_stream("PROJECT", before + heading + re.sub(rb"(\r\n)+", b"\r\n", windows))
    return bytes(storage.to_bytes())


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
