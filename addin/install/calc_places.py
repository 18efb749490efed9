"""Where LibreOffice is, and whether it is of a kind that can run the extension."""

import os
from contextlib import suppress
from pathlib import Path

_BUNDLE = Path("/Applications/LibreOffice.app/Contents/MacOS")
_FLATPAK = "flatpak/app/org.libreoffice.LibreOffice"
_SANDBOXES = {
    "a Flatpak": (f"/var/lib/{_FLATPAK}", f"~/.local/share/{_FLATPAK}"),
    "a Snap": ("/snap/libreoffice",),
}


def unopkg() -> Path | None:
    """The one among LibreOffice's own files, since that on PATH may be only a wrapper."""
    found = [path.resolve() for name in ("unopkg", "soffice") if (path := _program(name))]
    places = [
        *(path.parent for path in found),
        _BUNDLE,
        Path(os.environ.get("PROGRAMFILES", "/"), "LibreOffice", "program"),
        *sorted(Path("/opt").glob("libreoffice*/program"), reverse=True),
    ]
    tools = [path for place in places if (path := _program("unopkg", place))]
    return next(
        (tool for tool in tools if _is_program_folder(tool.parent)), next(iter(tools), None)
    )


def sandbox() -> str:
    """What LibreOffice is, if the only one here is shut off from this Python."""
    if (tool := unopkg()) and not {"snap", "flatpak"} & set(tool.parts):
        return ""
    kinds = (
        kind
        for kind, places in _SANDBOXES.items()
        if any(_exists(Path(place).expanduser()) for place in places)
    )
    return next(kinds, "")


def runs_python(tool: Path) -> bool:
    places = tool.parent, tool.parent.parent / "Frameworks"
    return any(any(place.glob("*pythonloader*")) for place in places)


def is_in_an_environment(folder: str | Path) -> bool:
    """Whether a folder on PATH is a virtual environment's."""
    return _exists(Path(folder, os.pardir, "pyvenv.cfg"))


def _is_program_folder(folder: Path) -> bool:
    return folder.name == "program" or folder.parts[-2:] == _BUNDLE.parts[-2:]


def _exists(path: Path) -> bool:
    with suppress(OSError):  # a folder that may not be read
        return path.exists()
    return False


def _program(name: str, folder: Path | None = None) -> Path | None:
    """On Windows `which` also looks in the current folder, so each folder is named in full."""
    folders = [folder] if folder else map(Path, os.get_exec_path())
    endings = os.environ.get("PATHEXT", "").split(";") if os.name == "nt" else [""]
    paths = (each / (name + ending) for each in folders if each.is_absolute() for ending in endings)
    return next((path for path in paths if path.is_file() and os.access(path, os.X_OK)), None)
