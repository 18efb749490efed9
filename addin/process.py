"""The environment of the processes that are xlcredit's own."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# A grid's matrices are too small to gain from more. And while another program is busy, as a
# spreadsheet often is, threads that wait for each other make a solve several times slower.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def prepare_host() -> None:
    """It must come before numpy's import. A user's own number of threads stands."""
    if not ONE_THREAD.keys() & os.environ.keys():
        os.environ.update(ONE_THREAD)
    if folders := conda_folders():
        os.environ["PATH"] = os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])
    if sys.platform == "win32":
        for folder in folders:
            os.add_dll_directory(str(folder))


def conda_folders() -> list[Path]:
    """Those of its DLLs on Windows, which only an activated shell has on its path."""
    base = Path(sys.base_prefix)
    if not (base / "conda-meta").is_dir():
        return []
    folders = (base / "Library" / name for name in ("mingw-w64/bin", "usr/bin", "bin"))
    return [folder for folder in folders if folder.is_dir()]


@contextmanager
def safe_children() -> Iterator[None]:
    """Meanwhile, no Python that is started imports from the current folder.

    It is set on this process, since a pool also starts helpers that take no settings.
    """
    before = {name: value for name, value in os.environ.items() if name.startswith("PYTHON")}
    for name in before if sys.flags.ignore_environment else ():
        del os.environ[name]
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        os.environ.pop("PYTHONSAFEPATH", None)
        os.environ.update(before)
