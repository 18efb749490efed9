"""Help, as a real browser shows it with no network."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from addin import evaluate
from addin.hosts.help_page import help_html
from addin.hosts.help_tasks import TASKS
from addin.pages.products import DESK_PRODUCTS

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def _tab(tmp_path_factory):
    names = "chromium", "chromium-browser", "google-chrome"
    browser = next(filter(None, map(shutil.which, names)), None)
    if not browser:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    path = tmp_path_factory.mktemp("help") / "help.html"
    path.write_text(help_html(), encoding="utf-8")
    with sync_playwright() as driver:
        window = driver.chromium.launch(executable_path=browser, args=QUIET)
        yield window.new_page(viewport={"width": 1366, "height": 650}, offline=True), path.as_uri()
        window.close()


@pytest.fixture
def page(_tab):
    tab, address = _tab
    faults, fetched = [], []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("request", lambda request: fetched.append(request.url))
    tab.goto("about:blank")
    tab.goto(address)
    yield tab
    assert (faults, fetched) == ([], [address])


def shown(page):
    return page.locator(".entry:visible").locator("h3:visible, summary b").all_inner_texts()


def test_it_opens_on_tasks_and_products(page):
    titles = [entry.title for entry in (*DESK_PRODUCTS, *TASKS)]
    assert shown(page)[: len(titles)] == titles
    box = page.locator(".card").first.bounding_box()
    assert box["y"] + box["height"] < 650
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert "e+1" not in page.locator("body").text_content()


def test_typing_searches_at_once(page):
    everything = shown(page)
    page.keyboard.type("Sinking fund")
    assert "CALLABLE_BOND_FD" in shown(page)
    assert not [title for title in shown(page) if "VULN_CALL" in title or title == TASKS[0].title]
    page.keyboard.type(" zzz")
    assert (shown(page), page.locator("#nothing").is_visible()) == ([], True)
    page.fill("input", "")
    assert shown(page) == everything


def test_a_task_leads_to_a_worked_example_whose_figures_hold(page):
    page.get_by_text("Example: callable corporate bond").click()
    terms, results = (
        [row.split("\t") for row in table.locator("tr").all_inner_texts()[1:]]
        for table in page.locator("#corporate[open] table").all()
    )
    oas = evaluate("TERM_SHEET", [["formula", "CALLABLE_BOND_FD"], *terms], "oas")
    assert ["OAS", f"{1e4 * oas:.1f}", "basis points"] in results
    page.locator("#corporate a").click()
    page.locator("#CALLABLE_BOND_FD code").first.wait_for(timeout=5000)
