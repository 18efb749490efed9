"""Run a simulation in chunks. Each has a stream of its own and they are gathered in order, so the
result does not depend on who runs them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, TypeVar

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError
from pricing.numerics.arrays import cores

# Told the share of the work that is done. It may raise, which stops the run.
Progress = Callable[[float], None]
Result = TypeVar("Result")

USUAL_PATHS, MOST_DRAWS = 100_000, 200_000_000
# Chunks that wait for their turn hold memory, and a cluster needs enough to keep busy.
_MOST_IN_FLIGHT = 64


def require_sampling(paths: int, steps: int, seed: int) -> None:
    limits.PATHS.check("paths", paths)
    limits.SEED.check("seed", seed)
    if paths * steps > MOST_DRAWS:
        raise OutOfRangeError(f"paths times steps is {paths * steps:,}; keep it to {MOST_DRAWS:,}")


def chunk_sizes(count: int, size: int) -> list[int]:
    return [min(size, count - start) for start in range(0, count, size)]


def stream(seed: int, index: int) -> np.random.Generator:
    return np.random.default_rng([seed, index])


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    return progress and (lambda done: progress(start + (end - start) * done))


def gathered(
    work: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    executor: Executor | None,
    progress: Progress | None,
) -> Iterator[Result]:
    """With no executor, threads on every core: numpy works outside the interpreter's lock, and a
    spreadsheet's process cannot safely be forked."""
    waiting: deque[Future[Result]] = deque()
    with ExitStack() as stack:
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(cores()))
        stack.callback(lambda: [future.cancel() for future in waiting])
        for index in range(len(tasks)):
            for task in tasks[index + len(waiting) : index + _MOST_IN_FLIGHT]:
                waiting.append(executor.submit(work, *task))
            result = waiting.popleft().result()
            if progress:
                progress((index + 1) / len(tasks))
            yield result
