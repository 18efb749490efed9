"""Work through a book in chunks, which are the same whoever runs them."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import Any

from addin.cells.errors import CellError
from addin.engine.batches import Trade, most_trades
from addin.formulas import function_named
from addin.process import ONE_THREAD, safe_children
from addin.sheets.sheet_trade import SheetTrade
from pricing.interface import cores

# Takes trades and further arguments, and gives a result for each trade.
Work = Callable[..., list[Any]]

# A chunk holds this share of the trades that one call takes, and at most so many.
_SHARE_OF_A_CALL, _MOST_IN_A_CHUNK = 1 / 400, 1000
# Workers take about a second to start, and cost more than a closed form to send a trade to.
_SECONDS_ALONE, _LEAST_SECONDS_A_TRADE = 0.5, 3e-4
_MOST_IN_FLIGHT = 32


def _chunks(trades: Iterable[SheetTrade]) -> Iterator[list[SheetTrade]]:
    chunk, load = list[SheetTrade](), 0.0
    for source in trades:
        chunk.append(source)
        load += 1 / most_trades(*source.trade) if isinstance(source.trade, Trade) else 0.0
        if load >= _SHARE_OF_A_CALL or len(chunk) == _MOST_IN_A_CHUNK:
            yield chunk
            chunk, load = [], 0.0
    if chunk:
        yield chunk


def _packed(trade: Trade | CellError) -> Any:
    """A formula travels by its name, and an error as its two texts."""
    return (
        (trade.formula.name, trade.terms)
        if isinstance(trade, Trade)
        else (str(trade), trade.message)
    )


def _unpacked_work(work: Work, packed: list[Any], *arguments: Any) -> list[Any]:
    trades = [
        CellError(name, terms) if isinstance(terms, str) else Trade(function_named(name), terms)  # type: ignore[arg-type]
        for name, terms in packed
    ]
    return work(trades, *arguments)


def _workers(stack: ExitStack) -> Executor:
    """Fresh processes, since a spreadsheet's cannot safely be forked."""
    from loky import ProcessPoolExecutor

    stack.enter_context(safe_children())
    pool = ProcessPoolExecutor(cores(), env=ONE_THREAD)
    # They are killed, so that a cancel does not wait for their chunks.
    stack.callback(pool.shutdown, wait=True, kill_workers=True)
    return pool


def in_chunks(
    work: Work,
    trades: Iterable[SheetTrade],
    *arguments: Any,
    executor: Executor | None = None,
    tick: Callable[[int], None] = lambda done: None,
) -> Iterator[tuple[SheetTrade, Any]]:
    """Each trade with its result, in order. Once the work proves slow it goes to every core.

    `tick` is told how many trades are done. It may raise, which stops the run.
    """
    waiting: deque[tuple[list[SheetTrade], Future[list[Any]]]] = deque()
    done, busy, most_waiting = 0, 0.0, _MOST_IN_FLIGHT if executor else 2 * cores()
    with ExitStack() as stack:
        stack.callback(
            lambda: [future.cancel() for _, future in waiting if most_waiting == _MOST_IN_FLIGHT]
        )

        def oldest() -> Iterator[tuple[SheetTrade, Any]]:
            nonlocal done
            chunk, future = waiting.popleft()
            yield from zip(chunk, future.result(), strict=True)
            tick(done := done + len(chunk))

        for chunk in _chunks(trades):
            own = [source.trade for source in chunk]
            is_slow = busy > max(_SECONDS_ALONE, done * _LEAST_SECONDS_A_TRADE)
            if executor is None and is_slow and cores() > 1:
                executor = _workers(stack)
            if executor:
                future = executor.submit(_unpacked_work, work, list(map(_packed, own)), *arguments)
            else:
                future, started = Future(), time.perf_counter()
                future.set_result(work(own, *arguments))
                busy += time.perf_counter() - started
            waiting.append((chunk, future))
            while len(waiting) > (most_waiting if executor else 0):
                yield from oldest()
        while waiting:
            yield from oldest()
