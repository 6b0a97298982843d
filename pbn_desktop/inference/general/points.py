"""Weighted points that stand for a batch of integrals over standard normal noises."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.numbers import Floats, Indices
from ..logarithms import log

# The logarithm of the integrand, given for each point its integral's number and its noises.
LogIntegrand = Callable[[Indices, Floats], Floats]

# An impossible point gets a logarithm below this, and lower the further it is from being possible.
# That leads the search to a narrow region outside which everything is 0.
IMPOSSIBLE = -1e250
_REMOTE = 750.0


@dataclass(frozen=True)
class Points:
    """Integral `i` is the sum of `exp(log_volumes + logs)` over the points that it owns."""

    owners: Indices
    noises: Floats
    # With the noises' own density in them.
    log_volumes: Floats
    logs: Floats

    def without_remote(self, count: int) -> "Points":
        """Less those too far out to hold a share of their integral that a float can tell from 0."""
        totals = log_totals(self.owners, self.log_volumes + self.logs, count)
        floors = np.where(totals > IMPOSSIBLE / 2, totals, 0.0) - _REMOTE
        kept = (
            self.log_volumes + np.maximum(self.logs, 0.0)
            > np.minimum(floors, -_REMOTE)[self.owners]
        )
        return Points(self.owners[kept], self.noises[kept], self.log_volumes[kept], self.logs[kept])


def possible(logs: Floats) -> Floats:
    return np.where(logs > IMPOSSIBLE / 2, logs, -np.inf)


def log_totals(owners: Indices, logs: Floats, count: int) -> Floats:
    peaks = np.full(count, -np.inf)
    np.maximum.at(peaks, owners, logs)
    peaks[peaks == -np.inf] = 0.0
    return np.asarray(
        peaks + log(np.bincount(owners, np.exp(logs - peaks[owners]), count).astype(float))
    )
