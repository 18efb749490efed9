"""The files that are read, the ones that are refused, and the drafts that are written."""

import csv
import random
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from reportlab.pdfgen.canvas import Canvas

from addin import FormulaError, evaluate, import_terms
from tests.hosts.packages import package_faults
from tests.hosts.test_every_command import run
from tests.importing.notes import SHAPES, Note
from tests.importing.test_drafts import SAMPLES, market_of
from tests.importing.writing import KINDS, as_html, terms, write_pdf, written
from tests.sheets import price_file

EXAMPLES = Path(__file__).parents[2] / "workbooks"
NOTE = Note("phoenix", 0)
REFUSALS = {
    "large.html": "51.0 MB, and the most is 50 MB",
    "long.pdf": "501 pages, and the most is 500",
    "locked.pdf": "is encrypted",
    "scan.pdf": "has no text",
    "cut.pdf": "damaged PDF",
    "cut.html": "damaged web page",
    "packed.pdf": "unpacks to far more",
    "nested.html": "too many tags",
    "noise.txt": "no PDF, web page, text or workbook",
    "letter.txt": "has no terms",
    "missing.pdf": "cannot read",
}
UNDER_CAPS = """
import resource, sys
import addin.documents
for cap, most in ((resource.RLIMIT_DATA, 1500 << 20), (resource.RLIMIT_CPU, 60)):
    resource.setrlimit(cap, (most, most))
for name in sys.argv[1:]:
    try:
        print("read", addin.import_terms(name))
    except addin.FormulaError as error:
        print(error)
"""


def blank_pdf(path, pages):
    canvas = Canvas(str(path))
    for _ in range(pages):
        canvas.rect(50, 50, 100, 100)
        canvas.showPage()
    canvas.save()


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_a_file_that_cannot_be_read_is_refused_within_caps_on_memory_and_time(tmp_path):
    blank_pdf(tmp_path / "long.pdf", 501)
    blank_pdf(tmp_path / "scan.pdf", 2)
    write_pdf(NOTE.markup, tmp_path / "locked.pdf", encrypt="secret")
    pdf, page = written(NOTE.markup, tmp_path, "pdf").read_bytes(), as_html(NOTE.markup).encode()
    stream = b"9 0 obj<</Filter/FlateDecode>>stream\n" + zlib.compress(bytes(40_000_000))
    contents = {
        "large.html": bytes(51_000_000),
        "cut.pdf": pdf[: len(pdf) // 2],
        "cut.html": page[: len(page) // 2],
        "packed.pdf": b"%PDF-1.4\n" + stream + b"endstream\n%%EOF",
        "nested.html": b"<html>" + b"<div>" * 100_000 + b"</html>",
        "noise.txt": random.Random(0).randbytes(5000),
        "letter.txt": b"Dear Sir,\n\nThank you for your order.",
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", UNDER_CAPS, *REFUSALS]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    for (name, reason), line in zip(REFUSALS.items(), lines, strict=True):
        assert name in line
        assert reason in line


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_file_gives_drafts_or_a_refusal(kind, tmp_path):
    draw, path = random.Random(kind), written(NOTE.markup, tmp_path, kind)
    whole, outcomes = path.read_bytes(), []
    for _ in range(60):
        content = bytearray(whole)
        for _ in range(draw.choice((1, 3, 20))):
            start, source = draw.randrange(len(content)), draw.randrange(len(whole))
            content[start : start + draw.randrange(30)] = draw.choice(
                (b"", whole[source : source + 40], draw.randbytes(2))
            )
        path.write_bytes(content)
        with suppress(FormulaError):
            outcomes += import_terms(path)
    assert all(terms(draft)["formula"] for draft in outcomes)


def test_scrambled_words_give_drafts_or_a_refusal(tmp_path):
    draw, formulas = random.Random(0), set()
    markups = [*(Note(s, 0).markup for s in SHAPES), *(s.split("=>")[0] for s in SAMPLES.values())]
    odd = ["0", "0%", "$0", "/", "(", ")", "-5%", "February 30, 2026", "9999", "1/0", "if", "¶"]
    for markup in markups * 12:
        words = markup.split(" ")
        for _ in range(draw.choice((1, 2, 8))):
            words[draw.randrange(len(words))] = draw.choice(draw.choice((odd, words)))
        with suppress(FormulaError):
            formulas |= {
                terms(d)["formula"] for d in import_terms(written(" ".join(words), tmp_path))
            }
    assert formulas == {"STRUCTURED_NOTE", "CALLABLE_BOND_FD"}


def test_hidden_text_and_scripts_are_not_read(tmp_path):
    page = as_html(NOTE.markup)
    unseen = '<script>Issuer: Nobody</script><p style="display:none">Maturity Date: May 1, 2040</p>'
    (tmp_path / "plain.html").write_text(page, "utf-8")
    (tmp_path / "more.html").write_text(page.replace("<body>", f"<body>{unseen}"), "utf-8")
    assert import_terms(tmp_path / "more.html") == import_terms(tmp_path / "plain.html")


@pytest.mark.parametrize("out", ["draft.xlsx", "draft.csv"])
@pytest.mark.parametrize(
    "name", ["buffered", "phoenix", "a note that delivers shares, with dates by rule"]
)
def test_a_written_draft_prices_as_its_rows_do(name, out, tmp_path):
    markup = Note(name, 4).markup if name in SHAPES else SAMPLES[name].split("=>")[0]
    document = written(markup.replace("125%", "300%"), tmp_path)
    (rows,) = import_terms(document)
    market = market_of(Note(name, 4)) if name in SHAPES else {**market_of(Note("digital", 4))}
    market = {**market, "valuation_date": terms(rows)["start"]}
    if terms(rows)["underlyings"].count(";") == 1:
        market.pop("spot_correlation", None)
    assert run("import", document, "--out", tmp_path / out).exit_code == 0
    assert out.endswith("csv") or package_faults(tmp_path / out) == []
    settings = "; ".join(f"{label}={value}" for label, value in market.items())
    assert (
        run("price", tmp_path / out, "--set", settings, "--out", tmp_path / "p.csv").exit_code == 0
    )
    (priced,) = csv.DictReader((tmp_path / "p.csv").read_text("utf-8-sig").splitlines())
    assert float(priced["price"]) == pytest.approx(evaluate("TERM_SHEET", rows, "price", market))


@pytest.mark.parametrize("out", ["draft.xlsx", "draft.csv"])
def test_each_tranche_is_a_trade_of_the_written_file(out, tmp_path):
    document = written(SAMPLES["two bonds in columns"].split("=>")[0], tmp_path)
    run("import", document, "--out", tmp_path / out)
    trades = price_file(tmp_path / out, []).trades
    assert len(trades) == 2
    assert all("valuation_date" in trade.error for trade in trades)


def test_the_documents_words_are_never_a_formula(tmp_path):
    hostile = NOTE.markup.replace("Larchmont Bank plc", "=2+2").replace("| ALD |", "| =ALD |")
    document = written(hostile, tmp_path)
    run("import", document, "--out", tmp_path / "draft.xlsx")
    run("import", document, "--out", tmp_path / "draft.csv")
    cells = [c for row in openpyxl.load_workbook(tmp_path / "draft.xlsx").active for c in row]
    assert [c.data_type for c in cells if c.value == "=2+2"] == ["s"]
    assert all(c.value.startswith("=TERM_SHEET(") for c in cells if c.data_type == "f")
    rows = list(csv.reader((tmp_path / "draft.csv").read_text("utf-8-sig").splitlines()))
    assert any("2+2" in cell for row in rows for cell in row)
    assert not any(cell.startswith("=") for row in rows for cell in row)


def test_the_example_document_needs_no_edit():
    (draft,) = import_terms(EXAMPLES / "example_note.html")
    assert "Open question" not in terms(draft)
    assert terms(draft)["estimated_value"] == "96.84"
