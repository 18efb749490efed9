"""The example workbooks, and the example document."""

from pathlib import Path

from addin.hosts.files.sheet import FileError
from addin.hosts.files.writing import write_safely

_PACKAGE = Path(__file__).parents[1]


def example_files() -> list[Path]:
    """A wheel carries them inside the package, and a checkout beside it."""
    folders = _PACKAGE / "examples", _PACKAGE.parent / "workbooks"
    folder = next(each for each in folders if each.is_dir())
    return sorted([*folder.glob("[a-z]*.xlsx"), *folder.glob("*.html")])


def write_examples(folder: Path, *, replace: bool) -> list[Path]:
    contents = {folder / source.name: source.read_bytes() for source in example_files()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        changed = [
            path for path, data in contents.items() if path.exists() and path.read_bytes() != data
        ]
    except OSError as error:
        raise FileError(f"cannot write to {folder}: {error.strerror}") from error
    if changed and not replace:
        raise FileError(
            f"{changed[0]} exists and differs from the example; "
            "choose another folder, or add --force to replace it"
        )
    for path, data in contents.items():
        write_safely(path, lambda draft, data=data: draft.write_bytes(data))  # type: ignore[misc]
    return list(contents)
