"""A draft has the terms that its document tells, in every kind of file."""

import re
from pathlib import Path

import pytest

from addin import FormulaError, evaluate
from tests.importing.notes import SHAPES, Note
from tests.importing.writing import KINDS, drafted, questions, terms

_TEXT = (Path(__file__).parents[1] / "data" / "documents.txt").read_text("utf-8")
SAMPLES = dict(part.split("\n", 1) for part in _TEXT.split("\n== ")[1:])
MARKET = {"spot": "100%", "vol": 0.27, "rate": 0.04, "hazard": 0.01, "loss": 0.6}
NAMES = "formula", "issuer", "currency"


def market_of(note):
    several = {"spot_correlation": 0.6} if len(note.terms["underlyings"]) > 2 else {}
    return {**MARKET, **several, "valuation_date": note.terms["start"]}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_draft_prices_as_the_true_terms_do(shape, kind, tmp_path):
    for seed in range(3):
        note = Note(shape, f"{shape} {kind} {seed}")
        (draft,) = drafted(note.markup, tmp_path, kind)
        assert questions(draft) == []
        market = market_of(note)
        true = evaluate("STRUCTURED_NOTE", **note.terms, **market)
        assert evaluate("TERM_SHEET", draft, "price", market) == pytest.approx(true, abs=1e-6)


@pytest.mark.parametrize("kind", ["html", "pdf"])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_terms_or_its_question(name, kind, tmp_path):
    markup, *expected = SAMPLES[name].strip().split("\n=> ")
    drafts = drafted(markup, tmp_path, kind)
    assert len(drafts) == len(expected)
    for draft, line in zip(drafts, expected, strict=True):
        if line.startswith("asks "):
            assert line.removeprefix("asks ") in questions(draft)[0]
            assert len(questions(draft)) <= 3
            with pytest.raises(FormulaError, match="an open question stands"):
                evaluate("TERM_SHEET", draft, "price", {"valuation_date": "2026-05-06"})
        else:
            found = {label: text for label, text in terms(draft).items() if label not in NAMES}
            assert found == dict(pair.split("=") for pair in re.split(", (?=[\\w ]+=)", line))


def test_each_term_stands_beside_its_words_and_their_page(tmp_path):
    note = Note("digital", 1)
    filler = "\n".join(["This page has no terms."] * 45)
    (draft,) = drafted(f"{filler}\n{note.markup}", tmp_path, "pdf")
    row = next(row for row in draft if row[0] == "knock_in")
    assert re.fullmatch(rf"\[p\. 2\] .*: {note.terms['knock_in']:.0%} of the .*", row[2])


def test_an_answered_question_leaves_a_sheet_that_prices(tmp_path):
    (draft,) = drafted(SAMPLES["a range in a preliminary document"].split("=>")[0], tmp_path)
    answer = [["participation", "115%"], ["guarantee", "100%"]]
    sheet = [row for row in draft if row[0] != "Open question"] + answer
    market = {**MARKET, "vol": 0.0, "rate": 0.0, "hazard": 0.0, "valuation_date": "2026-03-03"}
    assert evaluate("TERM_SHEET", sheet, "price", market) == pytest.approx(100)


def test_rows_in_the_products_labels_are_kept_and_a_row_names_the_formula(tmp_path):
    note = Note("digital", 2)
    own = "formula :: STRUCTURED_NOTE\nVolatility :: 27%\nrate :: 4%\nrecovery_of :: face"
    (draft,) = drafted(f"{note.markup}\n{own}", tmp_path, "csv")
    assert {"vol": "27%", "rate": "4%", "recovery_of": "face"}.items() <= terms(draft).items()
    assert "face" not in terms(draft)


def test_the_examples_of_any_sheet_must_be_what_its_terms_give():
    note = Note("digital", 3)
    given = {**note.terms, **market_of(note)}
    shown = [["performance", "repayment"], [0.3, 0.3], [1.0, 1 + note.terms["digital"]]]
    assert evaluate("STRUCTURED_NOTE", **given, examples=shown) == evaluate(
        "STRUCTURED_NOTE", **given
    )
    with pytest.raises(FormulaError, match="examples"):
        evaluate("STRUCTURED_NOTE", **given, examples=[*shown, [1.2, 1.2]])


def test_faults_lists_all_that_stops_a_sheet_and_check_counts_them():
    sheet = [["formula", "STRUCTURED_NOTE"], ["Open question", "Which rate?"], ["vol", "high"]]
    faults = [row[0] for row in evaluate("TERM_SHEET", sheet, "faults")]
    assert any("Which rate?" in fault for fault in faults)
    assert any("high" in fault for fault in faults)
    assert "more in the measure faults" in evaluate("TERM_SHEET", sheet, "check")
