"""One vulnerable payoff in forward terms: what the price kernels take, an option an element."""

from typing import NamedTuple

import numpy as np

from pricing.models.black import black
from pricing.numerics.arrays import Array


class ForwardTerms(NamedTuple):
    """Money is in units of the forward value of the writer's assets.

    The writer defaults when its assets end below `barrier + variable * payoff`, and then pays
    the share `recovery * assets / (barrier + variable * payoff)` of what it owes.
    """

    sign: Array  # 1 for a call, -1 for a put
    variable: Array  # 1 if the payoff counts towards default, else 0
    forward: Array
    strike: Array
    barrier: Array
    recovery: Array
    spot_std: Array
    asset_std: Array
    correlation: Array

    def moneyness(self) -> Array:
        """Black's d2 for a call, and minus d2 for a put."""
        log_ratio = np.log(self.forward / self.strike)
        return self.sign * (log_ratio / self.spot_std - self.spot_std / 2)

    def promised(self) -> Array:
        """The expected payoff of a writer who cannot default (Black 1976)."""
        return black(self.sign, self.forward, self.strike, self.spot_std)[0]
