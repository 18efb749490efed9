"""Matrix products on one thread, in the processes that are xlcredit's own.

A grid's matrices are too small to gain from more. And while another program is busy, as a
spreadsheet often is, threads that wait for each other make a solve several times slower.
"""

import os

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def prefer_one_thread() -> None:
    """It must come before numpy's import. A user's own setting stands."""
    if not ONE_THREAD.keys() & os.environ.keys():
        os.environ.update(ONE_THREAD)
