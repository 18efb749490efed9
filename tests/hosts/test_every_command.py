"""Every command runs on every example, with each kind of output."""

import csv
from pathlib import Path

import pytest
from typer.testing import CliRunner

from addin.cli import main
from addin.macros import MACROS
from tests.hosts.packages import package_faults

EXAMPLES = sorted((Path(__file__).parents[2] / "workbooks").glob("*.xlsx"))
QUICK = {"monte-carlo": "simulation_paths=400", "hedge": "simulation_paths=200; rebalances=4"}


def run(*words):
    result = CliRunner().invoke(main.app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0 or result.output.strip()
    return result


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_price_writes_files_that_price_the_same_again(example, tmp_path):
    if run("price", example).exit_code == 2:
        assert example.stem == "self_test"
        return
    market = ["--market", example] if example.stem == "desk" else []
    run("price", example, "--out", tmp_path / "first.csv")
    run("price", example, "--out", tmp_path / "first.xlsx", "--measures", "price")
    assert package_faults(tmp_path / "first.xlsx") == []
    first = rows(tmp_path / "first.csv")
    assert all(row.get("unused (2)") or row["unused"] or row["error"] for row in first)
    for written in ("first.csv", "first.xlsx"):
        run("price", tmp_path / written, "--out", tmp_path / "again.csv", *market)
        again = [row.get("price (2)") or row["price"] for row in rows(tmp_path / "again.csv")]
        for old, new in zip(first, again, strict=True):
            assert not old["price"] or float(new) == pytest.approx(float(old["price"]), rel=1e-9)


@pytest.mark.parametrize("macro", [macro.name for macro in MACROS])
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_a_macro_prints_writes_or_says_why_not(example, macro, tmp_path, monkeypatch):
    outcomes, run_on_file = [], main.run_on_file

    def solved_once(*args):
        outcomes[:] = outcomes or [run_on_file(*args)]
        return outcomes[0]

    monkeypatch.setattr(main, "run_on_file", solved_once)
    settings = ["--set", QUICK[macro]] if macro in QUICK else []
    printed = run("run", macro, example, *settings)
    written = run("run", macro, example, *settings, "--out", tmp_path / "out.xlsx")
    assert printed.exit_code == written.exit_code
    if (tmp_path / "out.xlsx").exists():
        assert package_faults(tmp_path / "out.xlsx") == []
    else:
        assert "xlcredit:" in written.output
    assert ".xlsx" in run("run", macro, example, "--out", tmp_path / "out.csv").output


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_doctor_reads_it(example):
    assert example.name in run("doctor", example).output
