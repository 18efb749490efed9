"""A payoff that the package does not know is priced by every method."""

from dataclasses import dataclass

import numpy as np
import pytest

from pricing import Branch, Issuer, TermsError, Underlying, value_note_rules
from tests.oracles import structured


@dataclass(frozen=True)
class LockIn:
    """Each date at or above 110% locks in 5 more, which are paid with the last."""

    observed: float
    paid: float
    is_last: bool

    def branches(self, locked, at):
        above = at.probability_above(1.1)
        for weight, count in ((above, locked + 1), (1 - above, locked)):
            if self.is_last:
                repaid = 100 + 5 * count if count else 100 * at.performance
                yield Branch(weight, count, principal=repaid, ends=True)
            else:
                yield Branch(weight, count)


RULES = [LockIn(year, year, year == 4) for year in (1, 2, 3, 4)]
MARKET = {"issuer": Issuer(hazard=0, loss=0), "rate": 0.03}


def simulated(vols):
    seen = structured.levels([1, 2, 3, 4], [1] * len(vols), vols, 0.5, 0.03, 1_000_000)
    worst = np.array([each.min(axis=0) for each in seen])
    count = (worst >= 1.1).sum(axis=0)
    return structured.mean_and_error(
        np.where(count, 100 + 5 * count, 100 * worst[-1]) * np.exp(-0.12)
    )


def test_on_the_grid_and_on_paths():
    market = MARKET | {"underlyings": [Underlying(spot=50, vol=0.2)]}
    grid, paths = (value_note_rules(RULES, 0, **market, on_paths=way) for way in (False, True))
    price, error = simulated([0.2])
    assert (grid.method, paths.method) == ("Gaussian grid", "paths")
    assert grid.price == pytest.approx(price, abs=3 * error)
    assert paths.price == pytest.approx(grid.price, abs=0.01)


def test_on_several_underlyings():
    assets = [Underlying(spot=50, vol=vol) for vol in (0.2, 0.25, 0.3)]
    value = value_note_rules(RULES, 0, **MARKET, underlyings=assets, correlation=0.5)
    price, error = simulated([0.2, 0.25, 0.3])
    assert value.price == pytest.approx(price, abs=3 * np.hypot(error, value.error_estimate))


def test_rules_that_never_end_the_note_are_refused():
    with pytest.raises(TermsError, match="last date"):
        value_note_rules(RULES[:2], 0, **MARKET, underlyings=[Underlying(spot=50, vol=0.2)])
