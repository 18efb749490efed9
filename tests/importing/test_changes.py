"""A changed document changes its draft, or the draft asks."""

import re

import pytest

from tests.importing.notes import SHAPES, Note
from tests.importing.writing import drafted, questions, terms

CHANGES = {
    r"(?<![\d.])\d+(?=(\.\d+)?%)": lambda found: str(int(found[0]) + 3),
    r"(?<=\$)\d\d(?=\.)|(?<=\$1,)(?!000)\d{3}": lambda found: str(int(found[0]) + 7),
    r"less than|below|lower than": "greater than",
    r"greater than or equal to|at or above|equal to or greater than": "less than",
    r"Worst|Least|Lowest": "Best",
    r"\bof each\b": "of any",
    r"other than the first and": "other than",
    r"(?<=20)27(?= \|)": "28",
}
NEW_TERMS = {
    "Bonus": "If the underlying doubles at any time, you will also receive $50 at maturity.",
    "Lock-In": "If the level is above 120% on any day, the principal will be protected in full.",
    "Annual Fee": "A fee of 0.50% a year is deducted from the amount that you receive.",
    "Reset": "After one year, the barrier will be reset to the level on that day.",
    "Investor Put": "You may require us to repurchase the notes at par after one year.",
    "Currency": "The payment at maturity is converted into yen at that day's exchange rate.",
    "Extension": "We may prolong the notes by two years.",
    "Longer Term": "We may extend the term of the notes by two years.",
    "Averaging": "The final level is the average of the last ten closes.",
    "Knock-Out": "The notes lapse worthless if the underlying ever rises by half.",
    "Snowball": "Each coupon is added to the next one.",
    "Reference Credit": "No payment is made if Hazel Foods goes bankrupt.",
    "Early Redemption": "We may redeem the notes at par on any business day.",
    "Leverage": "Any loss is doubled.",
    "Inflation": "All payments are indexed to consumer prices.",
    "Replacement": "On each anniversary the weakest underlying is removed from the basket.",
    "Instalment": "Half of the principal is repaid after one year.",
}

# Each goes in after those words, inside a sentence that is read without it.
QUALIFIERS = [
    ("closing level on the Final Valuation Date", ", expressed in yen"),
    ("closing level on the Final Valuation Date", " or, if higher, on the day before"),
    ("closing level on the Final Valuation Date", " multiplied by the Currency Performance"),
    ("/ Starting Value", ", annualized"),
    ("/ Starting Value", " minus the Benchmark Return"),
    ("63% of the Starting Value", ", subject to reset on each anniversary"),
    ("78% of the Starting Value", " until the second review date"),
    ("If, on any", " two consecutive"),
    ("the final Review Dates", " or on any preceding such date"),
    ("If, on any Review Date other than the first and the final Review Dates, the", " average"),
    ("(7.20% per annum)", ", but not more than three times"),
    ("$1,000 plus the coupon", ", provided that the last coupon was paid"),
    ("we will pay", " half of"),
    ("Maturity Date: :: 17.02.2027", ", or one year later at our election"),
    ("Maturity Date: :: 17.02.2027", ", or earlier if the bank is sold"),
]


@pytest.mark.parametrize(("words", "qualifier"), QUALIFIERS)
def test_words_that_qualify_a_term_are_asked_about(words, qualifier, tmp_path):
    markup = Note("phoenix", 0).markup
    assert words in markup
    assert not questions(drafted(markup, tmp_path)[0])
    assert questions(drafted(markup.replace(words, words + qualifier, 1), tmp_path)[0])


@pytest.mark.parametrize(
    "small_print",
    [
        ", as determined by the calculation agent in good faith",
        ", subject to postponement for market disruption events and non-trading days",
        ", as published by the index sponsor (rounded to two decimal places)",
        " multiplied by the Adjustment Factor on that day",
    ],
)
def test_the_small_print_of_a_definition_asks_nothing(small_print, tmp_path):
    words = "closing level on the Final Valuation Date"
    markup = Note("phoenix", 0).markup.replace(words, words + small_print)
    assert small_print in markup
    assert not questions(drafted(markup, tmp_path)[0])


@pytest.mark.parametrize("shape", SHAPES)
def test_no_change_of_a_figure_or_a_word_passes_in_silence(shape, tmp_path):
    count = 0
    for seed in range(2):
        markup = Note(shape, seed).markup
        before = terms(drafted(markup, tmp_path)[0])
        for pattern, change in CHANGES.items():
            for found in re.finditer(pattern, markup):
                new = change(found) if callable(change) else change
                line = markup[markup.rfind("\n", 0, found.start()) + 1 :].partition("\n")[0]
                # The first and the last date have no call, so their premiums are never paid.
                is_idle = shape == "snowball" and "%" in pattern and line.startswith("|")
                (draft,) = drafted(markup[: found.start()] + new + markup[found.end() :], tmp_path)
                assert is_idle or terms(draft) != before, f"{found[0]} to {new} in {line}"
                count += 1
    assert count >= 8


@pytest.mark.parametrize("label", NEW_TERMS)
def test_a_new_term_is_asked_about_wherever_it_stands(label, tmp_path):
    sentence = NEW_TERMS[label]
    for shape in ("phoenix", "callable", "buffered"):
        markup = Note(shape, 0).markup
        for changed in (
            markup.replace("Maturity Date: ::", f"{label}: :: {sentence}\nMaturity Date: ::"),
            markup.replace("Maturity Date: ::", f"{sentence}\nMaturity Date: ::"),
            markup.replace("\nUnderlying Return: ::", f" ¶ {sentence}\nUnderlying Return: ::"),
        ):
            assert changed != markup
            assert questions(drafted(changed, tmp_path)[0]), changed


@pytest.mark.parametrize(
    ("old", "new", "asked"),
    [
        ("Key Terms", "Notes due March 3, 2031\nKey Terms", "Two statements of the maturity"),
        ("Key Dates", "Call Dates: :: December 1, 2026\nKey Dates", "no call on 2026-12-01"),
        ("Key Dates", "Coupon Barrier: :: 69% of the initial level\nKey Dates", "condition"),
        ("Key Dates", "Call Level: :: 100% of the initial level\nKey Dates", "an autocall"),
        ("| Ticker | ", "| Ticker | Close of Day 1 at the ", "may be the initial levels"),
        ("paid on each", "paid monthly on each", "as often"),
    ],
)
def test_a_statement_that_the_draft_does_not_bear_out_is_asked_about(old, new, asked, tmp_path):
    (draft,) = drafted(Note("convertible", 0).markup.replace(old, new), tmp_path)
    assert asked in " ".join(questions(draft))
