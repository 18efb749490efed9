"""A whole book through the command: its time against F, how that grows, and its memory."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path

from tests.benchmarks.issued import BOND, bond_terms
from tests.benchmarks.yardsticks import financepy_tree
from tests.terms import OPTION

SCENARIOS = [["Scenario", "rate_shift", "credit_shift", "rate_shift_curve"]]
SCENARIOS += [[f"Rates {n}", f"{n}bp", None, None] for n in (-100, -50, 50, 100)]
SCENARIOS += [[f"Credit {n}", f"{-n / 4}bp", f"{n}bp", None] for n in (25, 50, 100, 200)]
SCENARIOS += [[f"Twist {n}", None, None, f"2Y @ {n}bp; 30Y @ {-n}bp"] for n in (-25, 25)]


def command(rows, *arguments):
    """The seconds and the peak MB of the whole process. POSIX only."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("book.csv", rows), ("market.csv", SCENARIOS)):
            with Path(folder, name).open("w", newline="") as file:
                csv.writer(file).writerows(lines)
        started = time.perf_counter()
        words = [sys.executable, "-m", "addin", *arguments]
        child = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        assert not status
        return time.perf_counter() - started, usage.ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )


def book():
    names = [name for name in BOND if name != "spread"] + ["market_price"]
    seconds = {}
    for count in (300, 3000):
        rows = [["formula", "issuer", "loss", *names]]
        for number, terms in enumerate(bond_terms(count)):
            own = BOND | terms | {"rate_speed": 0.03}
            rows.append(["CALLABLE_BOND_FD", f"Issuer {number % 40}", 0.6, *map(own.get, names)])
        unit = financepy_tree()
        seconds[count], _ = command(
            rows, "run", "risk", "book.csv", "--market", "market.csv", "--out", "r.xlsx"
        )
        unit = (unit + financepy_tree()) / 2
    print(
        f"Risk of 3,000 bonds: {seconds[3000] / 3000 / unit:.3g} F of {unit:.3g} s a bond (at most "
        "12)"
    )
    print(f"Ten times the bonds: {seconds[3000] / seconds[300]:.1f} times as long (at most 12)")


def long_book():
    rest = list(OPTION.values())[1:]
    rows = ([f"T{k}", "VULN_CALL_VDB", 40 + k / 1e4, *rest] for k in range(200_000))
    taken, peak = command(
        chain([["id", "formula", *OPTION]], rows), "price", "book.csv", "--out", "out.csv"
    )
    print(f"price on 200,000 trades: {peak:.0f} MB (under 500), in {taken:.0f} s")
