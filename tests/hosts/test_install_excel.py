"""Installing for Excel, in a home folder that stands in for one on Windows or macOS."""

import os
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from addin.cli.main import app
from addin.install import calc_places, defender, excel, excel_places, receipts
from addin.process import prepare_host


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    monkeypatch.setattr(receipts, "user_data_path", lambda *_, **__: tmp_path / "receipts")
    monkeypatch.setattr(calc_places, "unopkg", lambda: None)
    return tmp_path


def pretend(monkeypatch, system):
    monkeypatch.setattr(excel_places, "system", lambda: system)


def run(*args):
    result = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
    return result.exit_code, result.output


def faults():
    return [finding.subject for finding in excel.findings() if finding.mend]


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_uninstall_removes_exactly_what_was_installed(home, monkeypatch, system):
    pretend(monkeypatch, system)
    assert run("install", "excel")[0] == run("install", "excel")[0] == 0
    places = excel_places.places()
    assert f'"{sys.executable}"' in places.settings.read_text()
    assert [fault for fault in faults() if ".dll" not in fault] == []
    assert run("uninstall")[0] == 0
    assert list(home.rglob("*")) == []
    assert run("uninstall", "excel") == (0, "Nothing was installed in Excel.\n")


def test_what_was_there_before_stays(home, monkeypatch):
    pretend(monkeypatch, "darwin")
    places = excel_places.places()
    before = {
        places.apple_script: b"theirs",
        places.settings: b'"SHOW CONSOLE","True"\r\n',
        places.add_in.with_name("other.xlam"): b"theirs",
    }
    for path, content in before.items():
        path.parent.mkdir(parents=True)
        path.write_bytes(content)
    run("install", "excel")
    run("uninstall", "excel")
    assert {path: path.read_bytes() for path in home.rglob("*") if path.is_file()} == before


def test_doctor_names_each_fault_on_windows(home, monkeypatch):
    pretend(monkeypatch, "win32")
    run("install", "excel")
    excel_places.places().settings.write_text('"INTERPRETER_WIN","C:\\old\\python.exe"\n')
    (home / "Local" / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    monkeypatch.setattr(excel, "_security", lambda name: 4)
    monkeypatch.setattr(excel, "version", lambda name: "9.9")
    status, output = run("doctor")
    assert status == 1
    for fault in ("another xlcredit or xlwings", "old", "9.9.dll", "Store", "blocks", "signed"):
        assert sum(fault in subject for subject in faults()) == 1
    assert output.count("To mend:") == 6


def test_out_only_builds_on_any_system(home, monkeypatch):
    pretend(monkeypatch, "linux")
    assert "add --out DIR" in run("install", "excel")[1]
    assert run("install", "--out", home / "built")[0] == 0
    built = sorted(path.name for path in home.rglob("*"))
    assert built == ["built", "xlcredit.conf", "xlcredit.oxt", "xlcredit.xlam"]


def test_a_python_from_the_microsoft_store_is_refused(home, monkeypatch):
    pretend(monkeypatch, "win32")
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftware.3.11")
    status, output = run("install", "excel")
    assert (status, "python.org" in output, list(home.iterdir())) == (2, True, [])
    assert "Microsoft Store" in faults()[0]


def test_the_settings_of_an_earlier_release_go_too(home, monkeypatch):
    pretend(monkeypatch, "win32")
    run("install", "excel")
    with excel_places.places().settings.open("a") as settings:
        settings.write('"ADD_WORKBOOK_TO_PYTHONPATH","False"\n')
    run("uninstall", "excel")
    assert list(home.rglob("*")) == []


CHILD_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.mark.parametrize(
    ("registry", "count"),
    [
        ({"Rules": {CHILD_RULE: "1"}}, 1),
        ({"Rules": {CHILD_RULE: "2"}}, 0),
        ({"Policy Manager": {"asrrules": f"other=1|{CHILD_RULE}=6"}}, 1),
        ({"Rules": {CHILD_RULE: "1"}, "ASROnlyExclusions": {sys.prefix.lower(): "0"}}, 0),
    ],
)
def test_doctor_names_a_defender_rule_that_stops_python(home, monkeypatch, registry, count):
    pretend(monkeypatch, "win32")
    run("install", "excel")
    monkeypatch.setattr(defender, "_values", lambda key: registry.get(key.split("\\")[-1], {}))
    assert run("doctor")[1].count(f"ask your administrator to exclude {sys.executable}") == count


def test_a_conda_python_gets_its_dll_folders(home, monkeypatch):
    for folder in ("conda-meta", "Library/bin"):
        (home / folder).mkdir(parents=True)
    monkeypatch.setattr(sys, "base_prefix", str(home))
    monkeypatch.setattr(os, "environ", {"PATH": "before"})
    prepare_host()
    assert os.environ["PATH"] == f"{home / 'Library' / 'bin'}{os.pathsep}before"
    pretend(monkeypatch, "win32")
    run("install", "excel")
    assert "this Python is conda's" in run("doctor")[1]
