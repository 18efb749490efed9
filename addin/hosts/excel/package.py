"""Build xlcredit.xlam from the registry and from the xlwings that is installed.

xlwings's own VBA names a DLL of its exact version, so it is taken from there and not kept here.
"""

import re
import tempfile
import zipfile
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path
from xml.sax.saxutils import quoteattr

from addin.hosts.commands import MENU, Command
from addin.hosts.excel import wrappers

NAME = "xlcredit"
FILE_NAME = f"{NAME}.xlam"
_RIBBON = "customUI/customUI.xml"


def xlwings_file(name: str) -> Path:
    """Found without importing xlwings, which is slow and wants Excel on some systems."""
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def modules() -> dict[str, str]:
    written = sorted(Path(__file__).with_name("vba").glob("*.bas"))
    return {
        "XlcreditFunctions": wrappers.functions_module(),
        "XlcreditRegistry": wrappers.registry_module(),
        **{path.stem: path.read_text(encoding="ascii") for path in written},
    }


def build(path: Path) -> None:
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / FILE_NAME
        with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as book:
            project = book.vba_project()
            project.delete_module("RibbonMyAddin")
            book.set_module("xlwings", _as_ours(book.get_module("xlwings")))
            book.set_module(
                "ThisWorkbook", book.get_module("ThisWorkbook") + _crlf(wrappers.ON_OPEN)
            )
            for name, source in modules().items():
                project.add_module(name, _crlf(source))
            book.save(draft)
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
            for member in old.namelist():
                new.writestr(member, ribbon() if member == _RIBBON else old.read(member))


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


def _as_ours(source: str) -> str:
    """The project's name chooses the file that xlwings reads the interpreter from."""
    renamed, count = re.subn(r'(PROJECT_NAME As String = )"\w+"', rf'\1"{NAME}"', source)
    if count != 1:
        raise RuntimeError("this xlwings has no PROJECT_NAME in its add-in template")
    return renamed


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
