"""The manual's worked examples give the figures that it prints, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from addin import evaluate
from addin.pages.products import product_named
from addin.pages.template import results_of
from addin.pages.terms_page import overrides_for

ROOT = Path(__file__).parents[1]


def table_under(heading, text):
    lines = text[text.index(f"| {heading} |") :].partition("\n\n")[0].splitlines()[2:]
    return [line.strip("| ").split(" | ") for line in lines]


@pytest.mark.parametrize(
    ("page", "name"), [("price-a-note", "index_note"), ("bond-oas", "corporate")]
)
def test_a_job_gives_its_printed_results(page, name):
    text, product = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8"), product_named(name)
    terms, results = table_under("Term", text), {r.label: r for r in results_of(product)}
    assert evaluate("TERM_SHEET", terms, ["check", "unused"]) == [["OK", "none"]]
    for label, printed, unit in table_under("Result", text):
        result = results[label]
        figure = evaluate(
            "TERM_SHEET", terms, result.measure, overrides_for(product.formula, result)
        )
        decimals = len(printed.rstrip("%").partition(".")[2])
        shown = f"{figure:,.{decimals}{'%' if '%' in printed else 'f'}}"
        assert (label, shown, result.unit) == (label, printed, unit)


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
