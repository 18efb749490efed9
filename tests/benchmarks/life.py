"""A note's life on a desk: importing its document, its back-test, and a book's risk."""

import tempfile
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from addin import import_terms
from addin.hosts.documents.opening import read_document
from tests.addin import test_backtest
from tests.benchmarks import book
from tests.benchmarks.yardsticks import report
from tests.importing.notes import Note
from tests.importing.writing import written

DESK = Path(__file__).parents[2] / "workbooks/desk.xlsx"
RISK = (
    "The closing level of an Underlying may fall by more than {n}% in a day, and you may then be "
    "unable to sell the notes. Our affiliates may trade in the Underlyings, and that may lower the "
    "payment at maturity. You will have no rights in any security that an Underlying holds. "
)


def importing():
    risks = "\n".join(RISK.format(n=n) * 3 for n in range(365))
    markup = f"{Note('phoenix', 1).markup}\nSelected Risk Considerations\n{risks}"
    with tempfile.TemporaryDirectory() as folder:
        pdf, html = (written(markup, Path(folder), kind) for kind in ("pdf", "html"))
        pages = read_document(pdf)[0][-1].page
        for path, target in ((html, 1), (pdf, 5)):
            work = partial(import_terms, path)
            report(f"{pages} pages as {path.suffix}", work, "B", target, rounds=3)


def backtest():
    days = np.arange("2003-01-01", "2026-01-01", dtype="datetime64[D]")
    days = days[np.is_busday(days)].tolist()
    steps = np.random.default_rng(0).normal(0, 0.012, (len(days), 3))
    closes = (100 * np.exp(steps.cumsum(axis=0))).tolist()
    history = [
        ["Date", "A", "B", "C"],
        *([day, *row] for day, row in zip(days, closes, strict=True)),
    ]
    note = {"start": test_backtest.START, "maturity": date(2029, 1, 5), "frequency": 4}
    note |= {"underlyings": "name | spot; A | 10; B | 20; C | 30", "spot_correlation": 0.6}
    note |= {"coupon": 0.1, "coupon_barrier": "70%", "memory": "yes", "autocall": "100%"}
    note |= {"knock_in": "60%", "knock_in_watch": "daily"}
    work = partial(test_backtest.report, note, history)
    starts = work().tables[0].rows[0][0]
    report(f"A back-test of {starts:,} starts", work, "B", 1, rounds=3)


def notes_book():
    """Two underlyings on smiles, with the usual scenarios."""
    rng = np.random.default_rng(0)
    names = "formula issuer currency underlying underlying_2 initial_level initial_level_2 start"
    rows = [
        [
            *names.split(),
            "maturity",
            "coupon",
            "frequency",
            "coupon_barrier",
            "autocall",
            "knock_in",
        ]
    ]
    for number in range(1000):
        struck = rng.uniform(0.95, 1.2, 2) * (6900, 50)
        own = f"{2027 + number % 3}-01-16", f"{rng.uniform(7, 12):.2f}%", 4, "70%", "100%", "60%"
        rows.append(
            [
                "STRUCTURED_NOTE",
                "Example Bank",
                "USD",
                "Example Index",
                "Example Share",
                *struck.round(2),
                "2026-01-16",
                *own,
            ]
        )
    taken, peak = book.command(rows, "run", "risk", "book.csv", "--market", DESK, "--out", "r.xlsx")
    print(f"Risk of 1,000 worst-of notes on smiles: {taken:.0f} s, {peak:.0f} MB a process")
