"""The manual's recipes run and give the figures that it prints, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from addin import evaluate, import_terms
from addin.hosts.files.reading import read_sheets
from addin.pages.products import product_named
from addin.pages.template import results_of
from addin.pages.terms_page import overrides_for
from addin.pages.wording import desk_results
from tests.hosts.test_every_command import run

ROOT = Path(__file__).parents[1]
PAGES = "README", "docs/price-a-note", "docs/bond-oas", "docs/risk-a-book", "docs/macros"
HOLDINGS = "Name,Coupon (%),Maturity,Price\nExample Utility,5.25,2035-03-15,101.5\n"


def text_of(page):
    return (ROOT / f"{page}.md").read_text(encoding="utf-8")


def table_under(heading, text):
    lines = text[text.index(f"| {heading} |") :].partition("\n\n")[0].splitlines()[2:]
    return [line.strip("| ").split(" | ") for line in lines]


def assert_printed(text, formula, results, terms, market=None):
    by_label = {result.label: result for result in results}
    for label, printed, unit in table_under("Result", text):
        result = by_label[label]
        figure = evaluate(
            "TERM_SHEET", terms, result.measure, overrides_for(formula, result), market
        )
        decimals = len(printed.rstrip("%").partition(".")[2])
        shown = f"{figure:,.{decimals}{'%' if '%' in printed else 'f'}}"
        assert (label, shown, result.unit) == (label, printed, unit)


def test_the_bond_gives_its_printed_results():
    text, product = text_of("docs/bond-oas"), product_named("corporate")
    terms = table_under("Term", text)
    assert evaluate("TERM_SHEET", terms, ["check", "unused"]) == [["OK", "none"]]
    assert_printed(text, product.formula, results_of(product), terms)


def test_the_imported_note_gives_its_printed_results():
    (draft,) = import_terms(ROOT / "workbooks/example_note.html")
    (market,) = (s.rows for s in read_sheets(ROOT / "workbooks/desk.xlsx") if s.name == "Market")
    formula = product_named("autocallable").formula
    results = desk_results(formula, {"estimated_value"}, ["Example Index", "Example Share"])
    assert_printed(text_of("docs/price-a-note"), formula, results, draft, market)


@pytest.mark.parametrize("page", PAGES)
def test_each_recipe_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "workbooks", tmp_path / "workbooks")
    (tmp_path / "holdings.csv").write_text(HOLDINGS)
    monkeypatch.chdir(tmp_path)
    printed = []
    for kind, block in re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE):
        commands = re.findall(
            r"(?:^|bin/)xlcredit ([^&\n]*)", block.replace("\n  ", " "), re.MULTILINE
        )
        for command in commands:
            result = run(*shlex.split(command))
            assert result.exit_code == 0, (command, result.output)
            printed = result.output.splitlines()
        if kind == "text":
            assert set(block.splitlines()) <= set(printed)
        if kind == "python":
            exec(block, names := {})
            assert names["results"]["price"].gt(0).all()
    assert printed


def test_every_link_leads_to_a_page_and_a_heading():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(
            r"]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in slugs, (page.name, target, anchor)
