"""The yardstick F, which runs in an environment of its own since FinancePy pins its numpy.

For each line of input it prints the seconds of FinancePy's Hull-White tree, at 320 steps, on a
10-year bond that is callable from year 3.
"""

import sys
import time
from contextlib import redirect_stdout

import numpy as np


def tree_price(tree_type):
    times, coupons = np.linspace(0, 12, 49), np.arange(1, 21) / 2
    tree, calls = tree_type(0.01, 0.1, 320), coupons[5:-1]
    tree.build_tree(10.0, times, np.exp(-0.05 * times))
    rights = calls, np.full(len(calls), 100.0), np.array([]), np.array([])
    return tree.callable_puttable_bond_tree(coupons, np.full(20, 0.025), *rights, 100.0)


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        from financepy.models.hw_tree import HWTree
    tree_price(HWTree)
    for _ in sys.stdin:
        started = time.perf_counter()
        for _ in range(10):
            tree_price(HWTree)
        print((time.perf_counter() - started) / 10, flush=True)
