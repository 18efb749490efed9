"""Calc's recalculation against `addin.evaluate`, in one run: `python -m tests.benchmarks.calc`."""

import tempfile
import time
from pathlib import Path

from addin import evaluate
from tests.hosts.calc import office

COUNT, ROUNDS, COLUMNS = 10_000, 5, "ABCDEFGHIJ"
ROWS = [[30 + k / 250, 40.0, 3.0, 0.05, 0.3, 100.0, 90.0, 0.1, 0.2, 0.25] for k in range(COUNT)]


def in_python():
    started = time.perf_counter()
    for row in ROWS:
        evaluate("VULN_CALL_FDB", *row)
    return time.perf_counter() - started


def report(what, calc, target):
    """The best of several rounds, taken in turn so that both meet the same machine."""
    python, cells = map(
        min, zip(*[(in_python(), calc.recalculate()) for _ in range(ROUNDS)], strict=True)
    )
    print(f"{what}: {cells:.3f} s / {python:.3f} s = {cells / python:.3f} (target {target})")


def main():
    with tempfile.TemporaryDirectory() as folder:
        environment = office.scratch_environment(Path(folder))
        office.xlcredit(environment, "install", "calc").check_returncode()
        with office.running(environment) as calc:
            calc.load()
            calc.put(f"A1:J{COUNT}", ROWS)
            for ranges in (1, 10):
                args = [
                    f"{c}1:{c}{COUNT}" if k < ranges else f"{c}1" for k, c in enumerate(COLUMNS)
                ]
                calc.array_formula(f"K1:K{COUNT}", f"=VULN_CALL_FDB({';'.join(args)})")
                report(f"One array formula on {ranges} of 10 columns", calc, 0.1)
            calc.array_formula(f"K1:K{COUNT}", "")
            calc.type_in("K1", f"=VULN_CALL_FDB({';'.join(f'{c}1' for c in COLUMNS)})")
            calc.run(f"cells('K1:K{COUNT}').fillAuto(0, 1)")
            assert calc.values(f"K{COUNT}") == [[evaluate("VULN_CALL_FDB", *ROWS[-1])]]
            report("Single cells", calc, 2)
            started = time.perf_counter()
            calc.save("storeAsURL", f"{folder}/filled.xlsx")
            print(f"First save of the single cells: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main()
