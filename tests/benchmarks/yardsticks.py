"""What xlcredit's times are divided by, and how both are timed."""

import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import QuantLib as ql
from platformdirs import user_cache_path

from addin.engine.cache import VALUATIONS
from addin.formulas.memory import forget
from tests.oracles import bonds


def seconds(work, repeats=5, calls=1):
    """The best of several runs, each with nothing cached."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        for _ in range(calls):
            VALUATIONS.clear()
            forget()
            work()
        times.append((time.perf_counter() - started) / calls)
    return min(times)


def black_scholes():
    today, basis = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(50)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, basis)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, basis)),
    )
    engine, expiry = ql.AnalyticEuropeanEngine(process), today + 365

    def price():
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, 40)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(expiry))
        option.setPricingEngine(engine)
        return option.NPV()

    return price


@cache
def apart(name, requirement, script):
    """A script that runs in an environment of its own, which is made on first use."""
    folder = Path(os.environ.get(f"{name.upper()}_VENV") or user_cache_path("xlcredit") / name)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not folder.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", requirement], check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([python, Path(__file__).with_name(script)], text=True, **pipes)


def financepy_tree():
    """It is GPL and pins its numpy."""
    process = apart("financepy", "financepy==1.1.2", "financepy_tree.py")
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


YARDSTICKS = {
    "A": lambda: seconds(black_scholes(), 1, 10_000),
    "B": lambda: seconds(lambda: bonds.quantlib_callable((0.05,) * 3, 0.05, 0.1, 0.01, 3, 1280), 1),
    "F": financepy_tree,
}


def report(what, work, yardstick, target, *, units=1, calls=1, rounds=None, error=None):
    """In turn with the yardstick, so that both meet the same machine."""
    rounds = rounds or (7 if yardstick == "B" else 21)
    times = [(seconds(work, 1, calls), YARDSTICKS[yardstick]()) for _ in range(rounds)]
    own, unit = map(min, zip(*times, strict=True))
    ratio, tail = own / units / unit, "" if error is None else f", error {error:.1e}"
    verdict = f"at most {target:.3g}: {'met' if ratio <= target else 'MISSED'}"
    print(f"{what}: {ratio:.3g} {yardstick} of {unit:.3g} s ({verdict}){tail}", flush=True)
