"""The extension's entries in Calc's configuration: wizard help, the menu and document events."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Parameter
from addin.hosts.commands import MENU, Command

SERVICE = "org.xlcredit"
_EVENTS = (
    "OnLoadFinished",
    "OnSave",
    "OnSaveAs",
    "OnCopyTo",
    "OnSaveDone",
    "OnSaveAsDone",
    "OnUnload",
)
_IN_CALC = "com.sun.star.sheet.SpreadsheetDocument"


def wizard_help(parameter: Parameter) -> str:
    """Calc calls every argument optional that can be left empty, as one given in options is."""
    return parameter.help if parameter.optional else f"Required. {parameter.help}"


def functions() -> str:
    nodes = [
        _added(
            function.name,
            _text("DisplayName", function.name),
            _text("Description", function.summary),
            _value("Category", "Financial"),
            _text("CompatibilityName", function.name),
            _node(
                "Parameters",
                *(
                    _added(
                        f"p{index:02}",
                        _text("DisplayName", p.name),
                        _text("Description", wizard_help(p)),
                    )
                    for index, p in enumerate(function.arguments)
                ),
            ),
        )
        for function in FUNCTIONS
    ]
    add_in = _added(f"{SERVICE}.Functions", _node("AddInFunctions", *nodes))
    return _document("CalcAddIns", _node("AddInInfo", add_in))


def menu() -> str:
    top = _added(SERVICE, _text("Title", "xl~credit"), _value("Context", _IN_CALC), _submenu(MENU))
    return _document("Addons", _node("AddonUI", _node("OfficeMenuBar", top)))


def jobs() -> str:
    job = f"{SERVICE}.Relinker"
    events = [
        f'<node oor:name="{event}" oor:op="fuse">{_node("JobList", _added(job))}</node>'
        for event in _EVENTS
    ]
    return _document(
        "Jobs", _node("Jobs", _added(job, _value("Service", job))), _node("Events", *events)
    )


def _submenu(commands: Sequence[Command]) -> str:
    entries = [
        _added(
            f"m{index:02}",
            _text("Title", command.label),
            _value("Context", _IN_CALC),
            _value("Target", "_self"),
            _submenu(command.choices)
            if command.choices
            else _value("URL", f"service:{SERVICE}.Menu?{command.name}"),
        )
        for index, command in enumerate(commands)
        if command.in_calc
    ]
    return _node("Submenu", *entries)


def _document(name: str, *children: str) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        f'oor:name="{name}" oor:package="org.openoffice.Office">\n'
        f"{''.join(children)}</oor:component-data>\n"
    )


def _node(name: str, *children: str) -> str:
    return f'<node oor:name="{name}">\n{"".join(children)}</node>\n'


def _added(name: str, *children: str) -> str:
    return f'<node oor:name="{name}" oor:op="replace">\n{"".join(children)}</node>\n'


def _value(name: str, value: str) -> str:
    return f'<prop oor:name="{name}"><value>{escape(value)}</value></prop>\n'


def _text(name: str, value: str) -> str:
    return f'<prop oor:name="{name}"><value xml:lang="en-US">{escape(value)}</value></prop>\n'
