"""Choose the method for a note, and solve it."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.closing import Closed, can_close
from pricing.engines.notes.credit import Credit
from pricing.engines.notes.gaussian_grid import GaussianGrid
from pricing.engines.notes.lattice import Lattice
from pricing.engines.notes.line import Line, can_diffuse
from pricing.engines.notes.outlook import CallRegion, call_regions, outlook
from pricing.engines.notes.paths.calls import CallPolicy
from pricing.engines.notes.paths.controls import controlled, fitted_slopes
from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.paths.normals import POINTS, REPLICATES
from pricing.engines.notes.paths.plan import Layout, PathPlan
from pricing.engines.notes.paths.walks import TRAINING, Walks
from pricing.engines.notes.rollback import PRINCIPAL, Rollback
from pricing.engines.notes.shelf import SHELF
from pricing.engines.notes.strip import Strip, has_closed_form, settled_strip
from pricing.engines.notes.watch import first_closes, watch_error
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array, cores

NoteMethod = Literal["closed form", "Gaussian grid", "finite differences", "paths"]

# Per 100: what is aimed for on a grid, on paths, and on paths of one asset.
_GRID_ACCURACY, _PATH_ACCURACY, _ONE_ASSET_ACCURACY = 0.01, 0.02, 0.003
_FINER, _FINEST, _LEAST_ERROR = 1.5, 3.0, 5e-4
_USUAL_SAMPLES, _MOST_BLOCKS, _MOST_USUAL_BLOCKS = 6, 1024, 64
_LONG_PATHS, _MOST_THREADS = 100, 4
# A fitted rule leaves about this share of a call's value unused.
_UNUSED_SHARE = 0.002
# Under a smile, a note that is struck within so many years is taken as struck at today's level.
_STRUCK_SOON = 0.1
# So many closes are quick enough to take one by one on a grid.
_FEW_CLOSES = 90


class Effort(NamedTuple):
    """What is held while a note is solved again in a shifted market."""

    method: NoteMethod
    strip_samples: int
    layout: Layout
    fineness: float = 0.0
    blocks: int = 0
    policy: CallPolicy | None = None


def method_for(flows: NoteFlows, model: NoteModel) -> NoteMethod:
    performance, is_known = flows.performance, has_closed_form(flows, model) and not flows.watched
    if len(flows.dates) == 1 and (is_known or not flows.counts_days):
        return "closed form"
    if is_known and len(flows.dates) == 2 and can_close(flows):
        return "closed form"
    # Where two assets have no range, paths are quicker than a plane.
    if is_known and not model.has_smile and model.size <= 2 and (model.assets < 2 or flows.periods):
        return "Gaussian grid"
    delay = performance.struck_in
    if model.size == model.assets == 1 and delay is not None and not performance.final:
        is_soon = delay <= (_STRUCK_SOON if model.has_smile or model.has_decrement else math.inf)
        return "finite differences" if is_soon and can_diffuse(flows, model) else "paths"
    return "paths"


class NoteSolver:
    """Per 100. `accuracy` is the error to aim for: on paths, a standard error."""

    def __init__(
        self,
        flows: NoteFlows,
        model: NoteModel,
        accuracy: float | None = None,
        effort: Effort | None = None,
        method: NoteMethod | None = None,
    ) -> None:
        self.flows, self.model = flows, replace(model, horizon=flows.horizon)
        self._accuracy, self._strip_error = accuracy, 0.0
        self._error: float | None = None
        self.strip: Strip | None = None
        self._for_risk: dict[int, NoteSolver] = {}
        # It stands for how the market moves, which solves at another credit or coupon share.
        self._market = object()
        if effort is None:
            count, has_strip = _USUAL_SAMPLES, has_closed_form(flows, self.model)
            if has_strip:
                self.strip, count, self._strip_error = settled_strip(flows, self.model)
            fineness = min(max(_PATH_ACCURACY / self._aim("paths"), 1) ** 0.25, 3.0)
            method = method or method_for(flows, self.model)
            is_fine = self._aim(method) < _GRID_ACCURACY
            every = 0 if method == "paths" else math.inf if is_fine else _FEW_CLOSES
            layout = Layout(count, not has_strip, first_closes(flows, self.model, every), fineness)
            strip_samples = self.strip.count if self.strip else 0
            effort = Effort(method, strip_samples, layout)
        elif effort.strip_samples:
            self.strip = Strip(flows, self.model, effort.strip_samples)
        self._effort, self.method = effort, effort.method

    def _aim(self, method: NoteMethod) -> float:
        on_paths = _ONE_ASSET_ACCURACY if self.model.size == 1 else _PATH_ACCURACY
        return self._accuracy or (on_paths if method == "paths" else _GRID_ACCURACY)

    def like_this(
        self, model: NoteModel, flows: NoteFlows | None = None, refit: bool = False
    ) -> "NoteSolver":
        """With the same samples, nodes and paths, so that differences are smooth.

        The rule for the call is kept too, which is right for a small shift, unless `refit`.
        """
        if not (self._effort.blocks and self._effort.policy):
            _ = self.price
        effort = self._effort._replace(policy=None) if refit else self._effort
        solver = NoteSolver(flows or self.flows, model, self._accuracy, effort)
        is_alike = model.has_the_rates_of(self.model)
        is_alike = is_alike and np.array_equal(solver.flows.times, self.flows.times)
        if is_alike and model.market.underlyings is self.model.market.underlyings:
            solver._take_the_market_of(self)
        elif self.method == "paths":
            like = self._walks if is_alike else None
            plan = PathPlan(solver.flows, solver.model, effort.layout, like.plan if like else None)
            solver._walks = Walks(plan, like, is_kept=False)
        return solver

    def _take_the_market_of(self, other: "NoteSolver") -> None:
        """Which moves in the same way, and is observed on the same days."""
        self._market = other._market
        if self.method == "paths":
            self._walks = other._walks
        if self.strip and other.strip:
            self.strip.days_inside = other.strip.days_inside

    def without_default(self) -> "NoteSolver":
        has_twin = self.method == "paths" and Credit(self.flows, self.model).has_twin
        solver = self.like_this(self.model.without_default(), refit=not has_twin)
        if policy := solver._effort.policy:
            solver._effort = solver._effort._replace(policy=policy.of_the_twin())
        return solver

    def for_risk(self, blocks: int) -> "NoteSolver":
        """On paths, with wider kernels, and with so many blocks unless `accuracy` asks for more."""
        if self.method != "paths":
            return self
        if self._accuracy:
            _ = self.price
            blocks = max(blocks, self._effort.blocks)
        elif self._effort.policy is None:
            _ = self._unused
        if blocks not in self._for_risk:
            walks = self._risk_walks
            effort = self._effort._replace(layout=walks.plan.layout, blocks=blocks)
            solver = NoteSolver(self.flows, self.model, self._accuracy, effort)
            solver._take_the_market_of(self)
            solver._walks, self._for_risk[blocks] = walks, solver
        return self._for_risk[blocks]

    @cached_property
    def _risk_walks(self) -> Walks:
        layout = self._effort.layout._replace(is_for_risk=True, steps=())
        return Walks(PathPlan(self.flows, self.model, layout))

    @cached_property
    def price(self) -> float:
        effort = self._effort
        if self.method == "paths" and not effort.blocks:
            return self._settled_on_paths()
        if self.method == "paths":
            return float(self._mean(lambda rollback: self._path_values(rollback).mean(dtype=float)))
        if self.method == "closed form" or effort.fineness:
            return float(self._mean(_price))
        return self._settled_on_a_grid()

    @cached_property
    def error_estimate(self) -> float:
        price = self.price
        if self.method == "closed form":
            return self._strip_error
        if self._error is None:
            self._error = 1.5 * abs(float(self._on_grid(_price, _FINER)) - price) + _LEAST_ERROR
        moved = (
            0.0
            if self.method == "paths"
            else watch_error(self.flows, self.model, self._effort.layout.closes)
        )
        return self._error + self._strip_error + moved

    @cached_property
    def principal_value(self) -> float:
        return float(self._after_calls(lambda rollback: rollback.values((PRINCIPAL,)).mean()))

    @cached_property
    def chances(self) -> Array:
        """The risk-neutral outlook."""
        return self._after_calls(lambda rollback: outlook(rollback, True))

    @cached_property
    def amounts(self) -> Array:
        """The outlook under the measures of the payments."""
        return self._after_calls(lambda rollback: outlook(rollback, False))

    def call_regions(self) -> list[CallRegion]:
        if self.method == "closed form":
            return []
        rollback = self._on_paths(range(1)) if self.method == "paths" else self._grid(1.0)
        rollback.values()
        return call_regions(rollback)

    def _after_calls(self, measure: Callable[[Rollback], Array]) -> Array:
        def decided(rollback: Rollback) -> Array:
            if self.flows.has_choice:
                rollback.values()
            return measure(rollback)

        _ = self.price
        return self._mean(decided)

    def _mean(self, measure: Callable[[Rollback], Array]) -> Array:
        if self.method != "paths":
            return self._on_grid(measure, self._effort.fineness)
        return np.mean(self._over_blocks(measure, range(self._effort.blocks)), axis=0)

    def _grid(self, fineness: float, sampling: float = 1.0) -> Rollback:
        flows, model, layout = self.flows, self.model, self._effort.layout
        count, is_closed = round(layout.samples * max(sampling, 1)), can_close(flows)
        lattice: object
        if self.method == "finite differences":
            lattice = self._line(min(count, 400), round(fineness))
        elif self.method == "closed form":
            lattice = Closed(None, np.zeros((1, model.size)), flows, model)
        else:
            dates = len(flows.dates) - is_closed
            lattice = grid = GaussianGrid(flows, model, dates, count, fineness)
            lattice = Closed(grid, grid.states(dates - 1), flows, model) if is_closed else grid
        return Rollback(cast(Lattice, lattice), flows, model, self.strip)

    def _line(self, count: int, fineness: int) -> Line:
        line: Line | None = SHELF.find(self._market, (count, fineness))
        if line is None:
            line = Line(self.flows, self.model, count, self._effort.layout.closes, fineness)
            SHELF.keep(self._market, (count, fineness), line, line.nbytes)
        return line

    def _on_grid(self, measure: Callable[[Rollback], Array], fineness: float) -> Array:
        if self.method != "finite differences":
            return measure(self._grid(fineness, fineness))
        # The scheme is of second order.
        size = 2 ** round(math.log(fineness, _FINER))
        coarse, fine = (measure(self._grid(n * size, fineness)) for n in (1, 2))
        return (4 * fine - coarse) / 3

    def _settled_on_a_grid(self) -> float:
        """A plane is refined until its price settles, and a line only if `accuracy` asks."""
        fineness, price = 1.0, self._on_grid(_price, 1.0)
        if self.model.size > 1 or self._accuracy:
            is_plane = self.model.size > 1
            before = self._on_grid(_price, 1 / _FINER) if is_plane else math.inf
            aim = self._aim(self.method) * (1.2 if is_plane else 1 / 3)
            while abs(price - before) > aim and fineness * _FINER < _FINEST * (2 - is_plane):
                before, price = price, self._on_grid(_price, fineness := fineness * _FINER)
            self._error = float(abs(price - before)) + min(_LEAST_ERROR, aim)
        self._effort = self._effort._replace(fineness=fineness)
        return float(price)

    @cached_property
    def _walks(self) -> Walks:
        plan = PathPlan(self.flows, self.model, self._effort.layout)
        self._effort = self._effort._replace(layout=plan.layout)
        return Walks(plan)

    @cached_property
    def _unused(self) -> float:
        """What the rule for the call may leave of its value. It is fitted here."""
        walks, policy = self._walks, CallPolicy()
        self._effort = self._effort._replace(policy=policy)
        has_controls = self.strip and self.flows.counts_days and any(self.flows.counted_on[1:])
        if not (self.flows.has_choice or has_controls):
            return 0.0
        paths = walks.paths(TRAINING).under(policy)
        rollback = Rollback(paths, self.flows, self.model, self.strip)
        values = np.broadcast_to(rollback.values(), len(paths.today))
        if self.strip and has_controls:
            policy.slopes = fitted_slopes(paths, self.strip, values)
        rollback.calls = dict.fromkeys(rollback.calls, np.zeros(1, np.float32))
        return (
            _UNUSED_SHARE
            * max(float(_price(rollback) - values.mean()), 0.0)
            * self.flows.has_choice
        )

    def _on_paths(self, blocks: range) -> Rollback:
        if self._effort.policy is None:
            _ = self._unused
        paths = self._walks.paths(blocks).under(cast(CallPolicy, self._effort.policy))
        return Rollback(paths, self.flows, self.model, self.strip)

    def _over_blocks(self, measure: Callable[[Rollback], Array], blocks: range) -> list[Array]:
        """Long paths run on threads, since numpy works outside the interpreter's lock.

        Short ones run two blocks as one, which halves the interpreter's share.
        """
        if self._effort.policy is None:
            _ = self._unused

        is_long = len(self._walks.plan.times) * self.model.size >= _LONG_PATHS
        width = 1 if is_long or self.flows.has_choice or len(blocks) % 2 else 2

        def work(first: int) -> Array:
            return measure(self._on_paths(range(first, first + width)))

        if min(len(blocks), cores()) < 2 or not is_long:
            return list(map(work, blocks[::width]))
        with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as pool:
            return list(pool.map(work, blocks))

    def _path_values(self, rollback: Rollback) -> Array:
        values = np.broadcast_to(rollback.values(), len(rollback.lattice.today))
        policy = self._effort.policy
        if self.strip and policy and policy.slopes is not None:
            return controlled(cast(Paths, rollback.lattice), self.strip, values, policy.slopes)
        return values

    def _settled_on_paths(self) -> float:
        totals, noise, aim = np.zeros(REPLICATES), 0.0, self._aim("paths")
        aim = math.sqrt(max(aim**2 - self._unused**2, aim**2 / 4, self._unused**2 / 3)) - min(
            self._strip_error, aim / 4
        )
        blocks, most = 0, _MOST_BLOCKS if self._accuracy else _MOST_USUAL_BLOCKS
        while blocks < most and (not blocks or noise > aim):
            before, blocks = blocks, blocks + (2 if blocks < 8 else 4 * (1 + blocks // 64))
            for values in self._over_blocks(self._path_values, range(before, blocks)):
                totals += values.reshape(-1, REPLICATES, POINTS).mean(axis=2, dtype=float).sum(0)
            # Replicates can agree by luck, so the error may fall no faster than the paths grow.
            own = float(totals.std(ddof=1)) / blocks / math.sqrt(REPLICATES)
            noise = max(own, noise * before / blocks)
        self._effort, self._error = (
            self._effort._replace(blocks=blocks),
            math.hypot(noise, self._unused),
        )
        return float(totals.mean()) / blocks


def _price(rollback: Rollback) -> Array:
    return rollback.values().mean(dtype=float)
