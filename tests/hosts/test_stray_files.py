"""No file in the current folder, or beside a workbook, is run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from addin.install import calc_places

EAGER = "from addin.book import chunks; chunks._SECONDS_ALONE = 0; chunks.cores = lambda: 2"
ROW = "CALLABLE_BOND_FD,0,10,{},2,3 @ 100,4%,0.3,5%,10%,1%\n"


@pytest.fixture
def folder(tmp_path):
    for name in ("loky", "multiprocessing", "numpy", "typer", "pickle", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    header = "formula,valuation_date,maturity,coupon,frequency,calls,rate,rate_speed,rate_mean"
    rows = "".join(ROW.format(0.03 + n / 1e4) for n in range(60))
    (tmp_path / "book.csv").write_text(f"{header},rate_vol,spread\n{rows}")
    return tmp_path


@pytest.mark.parametrize("flags", [["-P"], ["-E", "-P"]])
def test_the_workers_of_a_slow_book(folder, flags):
    code = f"{EAGER}; import sys; from addin.cli.main import app; app(standalone_mode=False); "
    command = [sys.executable, *flags, "-c", code + "print('loky' in sys.modules)"]
    # Under -E the parent ignores this, and so must its workers.
    settings = os.environ | ({"PYTHONPATH": str(folder)} if "-E" in flags else {})
    shown = subprocess.check_output([*command, "price", "book.csv"], cwd=folder, env=settings)
    assert (shown.split()[-1], (folder / "ran").exists()) == (b"True", False)


def test_the_command_as_a_module(folder):
    subprocess.check_output([sys.executable, "-m", "addin", "--version"], cwd=folder)
    assert not (folder / "ran").exists()


def test_libreoffices_installer_is_not_taken_from_the_current_folder(tmp_path, monkeypatch):
    for name in ("unopkg", "soffice"):
        (tmp_path / name).touch(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f".{os.pathsep}")
    found = calc_places.unopkg()
    assert found is None or Path(found).resolve().parent != tmp_path
