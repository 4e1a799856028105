"""From a gauge's readings to what is believed of each tube, and of those in its zone that were not measured."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, floats
from models.superheater.oxide import Scale

# How far a tube's own rate of thinning may lie from its zone's: as a share of that, and in mm an hour.
_SPREAD_OF_RATES, _LEAST_SPREAD = 0.5, 2e-6
# A tube's rate is never taken as slower than its own by more standard errors than this, however unusual it is.
_MOST_RATE_ERRORS = 3.0
# Before a survey says otherwise, a zone's tubes differ by this much. The belief is worth so many measured tubes.
_USUAL_SPREAD_C, _WORTH_TUBES = 5.0, 4
# Growth between two surveys must exceed the expected by so many standard errors to show that a tube has heated up.
_GROWTH_ERRORS = 2.5
_SD_IN_A_MAD = 1.4826


def thinning_rates(loss_mm: Floats, hours: Floats, error_mm: float, usual: float) -> Floats:
    """In mm an hour, from what each tube has lost in these hours.

    A small loss tells mostly of how the tube was made and gauged, and must not be carried on as a rate. So each is
    drawn towards the zone's `usual` rate, but only as far as the error can explain.
    """
    hours = np.maximum(hours, 1)
    measured, error = loss_mm / hours, error_mm / hours
    variance = (_SPREAD_OF_RATES * usual) ** 2 + _LEAST_SPREAD**2
    drawn = usual + (measured - usual) * variance / (variance + error**2)
    return floats(np.maximum(np.maximum(drawn, measured - _MOST_RATE_ERRORS * error), 0))


def scatter_of_walls(residuals_mm: Floats, gauge_mm: float) -> float:
    """The standard deviation of the true walls. One stray tube does not move it, and is judged on its own."""
    seen = _SD_IN_A_MAD * np.median(np.abs(residuals_mm - np.median(residuals_mm)))
    return float(np.sqrt(max(seen**2 - gauge_mm**2, 0)))


@dataclass(frozen=True)
class Temperatures:
    """Of a zone: that of its median tube and the scatter about it, and each measured tube's with its error."""

    zone_c: float
    spread_c: float
    tube_c: Floats
    error_c: Floats


def pooled_temperatures(own_c: Floats, error_c: Floats, believed_c: float, doubt_c: float) -> Temperatures:
    """Empirical Bayes. `believed_c` is the zone's temperature before the survey, and `doubt_c` its error."""
    # A very thin oxide has more likely spalled than stayed cool, and must not cool its whole zone.
    typical_error = float(np.median(error_c))
    counted = np.maximum(own_c, np.median(own_c) - 3 * np.hypot(_USUAL_SPREAD_C, typical_error))
    freedom = own_c.size - 1
    seen = max(float(np.sum((counted - counted.mean()) ** 2)) - freedom * typical_error**2, 0)
    variance = (_WORTH_TUBES * _USUAL_SPREAD_C**2 + seen) / (_WORTH_TUBES + freedom)

    of_the_mean = (variance + typical_error**2) / own_c.size
    zone = float(counted.mean() + (believed_c - counted.mean()) * of_the_mean / (of_the_mean + doubt_c**2))
    # The hottest readings are partly the gauge's luck. But a true hot spot must not be averaged away, so no tube is
    # cooled by more than one standard error.
    trust = variance / (variance + error_c**2)
    tubes = np.maximum(zone + (own_c - zone) * trust, own_c - error_c)
    return Temperatures(zone, variance**0.5, tubes, error_c * np.sqrt(trust))


def heating_since(scale: Scale, earlier_mm: Floats, later_mm: Floats, hours: Floats, gauge_mm: float) -> Floats:
    """The temperature that the growth between two surveys shows at least, or -inf where the gauge can explain it."""
    later_mm = later_mm - _GROWTH_ERRORS * np.sqrt(2) * gauge_mm
    has_grown = later_mm > earlier_mm
    later_mm, law = np.where(has_grown, later_mm, 2 * earlier_mm), scale.law
    # The later oxide is what a constant temperature grows in these hours and those that the earlier one is worth at it.
    low, high = np.full(hours.size, 200.0), np.full(hours.size, 1000.0)
    for _ in range(16):
        middle = (low + high) / 2
        is_too_cool = law.hours(later_mm, middle) - law.hours(earlier_mm, middle) > hours
        low, high = np.where(is_too_cool, middle, low), np.where(is_too_cool, high, middle)
    return np.where(has_grown, low - scale.c_per_mm * (earlier_mm + later_mm) / 2, -np.inf)
