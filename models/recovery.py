"""Whether a repair worked, from the stops of the vehicles that had it.

Vehicles are treated for having done badly, and such do better afterwards anyway. So a fall proves nothing, and the
question is whether they are back at the normal rate.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammaincinv, xlogy

from models.arrays import Floats

Outcome = Literal["worked", "helped", "did not work", "too early", "nothing to mend"]
Yardstick = Literal["prediction", "untreated", "themselves"]
"""What the expected stops come from."""
_SURE = math.log(19)
_LEAST_EXCESS, _STILL_NORMAL = 1.4, 1.25
_FEWEST_STOPS = 3
# In failures: the fleet's weight against the vehicles' own record before the trouble.
_WEIGHT_OF_THE_FLEET = 3


@dataclass(frozen=True)
class Recovery:
    outcome: Outcome
    before: tuple[int, float]
    after: tuple[int, float]
    """The stops, and those that are normal."""


def recovery(observed: Floats, expected: Floats, after: tuple[float, float], yardstick: Yardstick) -> Recovery:
    """`observed` and `expected` are of ever shorter stretches up to the repair. The first is the whole record."""
    gains = xlogy(observed, np.maximum(observed / np.maximum(expected, 1e-9), 1)) - np.maximum(observed - expected, 0)
    worst = int(np.argmax(gains))
    earlier = (observed[0] - observed[worst] + _WEIGHT_OF_THE_FLEET) / (
        expected[0] - expected[worst] + _WEIGHT_OF_THE_FLEET
    )
    # Vehicles may have been above the others all along. If all were treated, their own mean includes the trouble.
    usual = {"prediction": 1.0, "untreated": max(float(earlier), 1.0), "themselves": float(earlier)}[yardstick]
    before, (stops, normal) = (int(observed[worst]), usual * float(expected[worst])), (int(after[0]), usual * after[1])
    return Recovery(_outcome(before, stops, max(normal, 1e-9)), before, (stops, normal))


def _outcome(before: tuple[int, float], stops: int, normal: float) -> Outcome:
    ratio = before[0] / max(before[1], 1e-9)
    lowest, highest = gammaincinv([max(stops, 1e-9), stops + 1], [0.025, 0.975]) / normal
    was_bad = ratio >= _LEAST_EXCESS and before[0] >= _FEWEST_STOPS
    if stops >= _FEWEST_STOPS and lowest > _STILL_NORMAL:
        return "helped" if was_bad and highest < ratio / 2 else "did not work"
    if not was_bad:
        return "nothing to mend"
    # The stretch before was chosen for its excess, so the rate that would have gone on is taken as no more than this.
    as_bad = min(ratio, 3)
    return "worked" if normal * (as_bad - 1) - stops * math.log(as_bad) >= _SURE else "too early"
