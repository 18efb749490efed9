"""Installing for Calc, against a LibreOffice that is only a script."""

import os
from pathlib import Path

import pytest

from addin.install import calc, calc_places, receipts
from addin.install.errors import InstallError

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")


def script(path, text="echo Identifier: org.xlcredit"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "program"))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(receipts, "user_data_path", lambda *_, **__: tmp_path / "receipts")
    return tmp_path / "program"


def test_odd_entries_on_path_stop_nothing(program, monkeypatch):
    script(program / "unopkg")
    monkeypatch.setenv("PATH", os.pathsep.join([".", "", "/", "x" * 5000, str(program)]))
    assert calc.install().startswith("Installed")
    assert next(calc.findings()).subject == "the extension is registered"


def test_the_extension_is_kept_if_unopkg_fails(program):
    script(program / "unopkg", "exit 1")
    with pytest.raises(InstallError, match=r"xlcredit\.oxt in LibreOffice under Tools, Extensions"):
        calc.install()
    script(program / "unopkg")
    assert "it was built from this" in list(calc.findings())[1].subject
    script(program / "unopkg", "")
    calc.uninstall()
    assert not receipts.folder().exists()


def test_a_wrapper_leads_to_the_bundle(program, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(script(tmp_path / "brew" / "unopkg").parent))
    bundle = tmp_path / "LibreOffice.app" / "Contents"
    monkeypatch.setattr(calc_places, "_BUNDLE", script(bundle / "MacOS" / "unopkg").parent)
    script(bundle / "Frameworks" / "libpythonloaderlo.dylib")
    assert calc_places.runs_python(calc_places.unopkg())


@pytest.mark.usefixtures("program")
def test_a_sandboxed_libreoffice_is_refused():
    Path("~/.local/share/flatpak/app/org.libreoffice.LibreOffice").expanduser().mkdir(parents=True)
    with pytest.raises(InstallError, match="is a Flatpak, whose sandbox"):
        calc.install()
    assert [bool(finding.mend) for finding in calc.findings()] == [True]
