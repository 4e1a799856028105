"""The ways in which a job gets finished, and their probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainc

from models.arrays import Floats, amounts, floats, require_positive
from models.hazard import Hazard
from models.mission.counts import MOST_FAILURES, NEGLIGIBLE, renewal_counts, scattered_counts, trimmed
from models.mission.lattice import SLACK, Lattice, Spectrum
from models.mission.repair import ExponentialRepair, FixedRepair, RepairTime

VEHICLES_AT_ONCE = 512
_STEPS_FOR_ONE_KIND = 8192
_STEPS_FOR_A_MIXTURE = 120


@dataclass(frozen=True)
class Part:
    """One component. `age` and `factor`, which multiplies the hazard, may hold a value for each vehicle.

    Without a `repair` time, any failure of the part ends the job. Where a vehicle has parts that are
    `suspect`, a fault at the start lies in one of those.

    With a `scatter`, the true factor is a gamma variable with that variance, relative to its square. The parts that
    are not renewed have one such variable between them, with the largest scatter that any gives.
    """

    hazard: Hazard
    repair: RepairTime | None = None
    age: ArrayLike = 0
    factor: ArrayLike = 1
    renewal: bool = False
    suspect: ArrayLike = False
    scatter: float = 0.0


@dataclass(frozen=True)
class Completion:
    """A row for each vehicle, and a column for each number of failures on the way."""

    sound: Floats
    """The probability of starting sound, having that many failures, and finishing."""
    faulty: Floats
    """The same for starting with a fault, which takes one repair more."""

    @property
    def probability(self) -> Floats:
        return floats(np.clip(self.sound.sum(axis=1) + self.faulty.sum(axis=1), 0, 1))


def complete_mission(
    parts: Sequence[Part], usage: float, reserve: float, ready: ArrayLike = 1, max_repairs: int | None = None
) -> Completion:
    """A job of `usage` is finished if at most `max_repairs` are needed and together take at most `reserve`.

    A vehicle starts sound with probability `ready`. Otherwise the fault lies in one part, in proportion
    to the failures that each is expected to have on the job.

    >>> from models.hazard import LogLinear
    >>> part = Part(LogLinear(0.02), ExponentialRepair(1.5))
    >>> complete_mission([part], usage=10, reserve=2, ready=0.95).probability.round(8).tolist()
    [0.93191823]
    """
    require_positive(usage=usage)
    amounts("reserve", reserve)
    if not parts or (max_repairs is not None and max_repairs < 0):
        raise ValueError("a mission needs at least one part, and max_repairs cannot be negative")
    size = max(np.size(values) for part in parts for values in (part.age, part.factor, part.suspect, ready))
    ready = amounts("ready", ready, size)
    if ready.max() > 1:
        raise ValueError("ready is a probability, and cannot be above 1")
    columns = [{key: amounts(key, getattr(part, key), size) for key in ("age", "factor", "suspect")} for part in parts]
    repairs = list(dict.fromkeys(part.repair for part in parts))
    most = min(max(_fitting(repair, reserve).size for repair in repairs) - 1, MOST_FAILURES)
    most = most if max_repairs is None else min(most, max_repairs)
    blocks = []
    for first in range(0, size, VEHICLES_AT_ONCE):
        rows = slice(first, first + VEHICLES_AT_ONCE)
        some = [
            replace(part, age=values["age"][rows], factor=values["factor"][rows], suspect=values["suspect"][rows])
            for part, values in zip(parts, columns, strict=True)
        ]
        failures = _Failures(some, repairs, usage, most)
        blocks.append(failures.of_one_kind(reserve) if len(repairs) == 1 else failures.mixed(reserve))
    sound, faulty = np.zeros((2, size, max(block.shape[1] for block, _ in blocks)))
    for first, block in zip(range(0, size, VEHICLES_AT_ONCE), blocks, strict=True):
        for whole, part_of_it in zip((sound, faulty), block, strict=True):
            whole[first : first + VEHICLES_AT_ONCE, : part_of_it.shape[1]] = part_of_it
    return Completion(ready[:, None] * sound, (1 - ready[:, None]) * faulty[:, :most])


@lru_cache(maxsize=256)
def _fitting(repair: RepairTime | None, reserve: float) -> Floats:
    """The probability that 0, 1, 2... such repairs fit into the reserve, as far as it matters."""
    count = np.arange(MOST_FAILURES + 1)
    if repair is None:
        return np.ones(1)
    if isinstance(repair, FixedRepair):
        fits = floats(count * repair.hours <= reserve * (1 + SLACK))
    elif isinstance(repair, ExponentialRepair):
        fits = np.append(1, gammainc(count[1:], reserve / repair.mean))
    else:
        lattice = _lattice(reserve, (), _STEPS_FOR_ONE_KIND)
        one = total = lattice.spectrum(repair)
        chances = [1.0, float(repair.cdf(floats(reserve)))]
        while chances[-1] > 10 * NEGLIGIBLE and len(chances) < count.size:
            total = total * one
            chances.append(float((total * lattice.within).real.sum()))
        fits = np.clip(chances, 0, 1)
    return fits[fits > NEGLIGIBLE]


_lattice = lru_cache(maxsize=64)(Lattice)
_spectrum = lru_cache(maxsize=1024)(Lattice.spectrum)


def _added(left: NDArray[Any], right: NDArray[Any], most: int) -> NDArray[Any]:
    """The distribution of the sum of two independent counts, which run along the second axis."""
    width = min(left.shape[1] + right.shape[1] - 1, most + 1)
    total = np.zeros((left.shape[0], width, *left.shape[2:]), dtype=left.dtype)
    for count in range(min(right.shape[1], width)):
        room = min(left.shape[1], width - count)
        total[:, count : count + room] += left[:, :room] * right[:, count, None]
    return total


class _Failures:
    """The failures of some vehicles on a job, by the kind of repair that they need."""

    def __init__(self, parts: list[Part], repairs: list[RepairTime | None], usage: float, most: int) -> None:
        self._repairs, self._most = repairs, most
        self._scatter = float(amounts("scatter", [part.scatter for part in parts]).max())
        self._minimal = np.zeros((np.size(parts[0].age), len(repairs)))
        self._renewals: list[tuple[int, Floats]] = []
        expected, suspected = np.full_like(self._minimal, 1e-300), np.zeros_like(self._minimal)
        for part in parts:
            age, factor, kind = floats(part.age), floats(part.factor), repairs.index(part.repair)
            mean = factor * np.minimum(part.hazard.between(age, age + usage), 1e9)
            expected[:, kind] += mean
            suspected[:, kind] += floats(part.suspect)
            if part.renewal:
                self._renewals.append((kind, renewal_counts(part.hazard, factor, age, usage, most)))
            else:
                self._minimal[:, kind] += mean
        expected = np.where(suspected.any(axis=1, keepdims=True), suspected, expected)
        self._fault = expected / expected.sum(axis=1, keepdims=True)

    def of_one_kind(self, reserve: float) -> tuple[Floats, Floats]:
        counts = scattered_counts(self._minimal[:, 0], self._scatter, self._most)
        for _, renewals in self._renewals:
            counts = trimmed(_added(counts, renewals, self._most))
        fits = np.append(_fitting(self._repairs[0], reserve), 0)
        return counts * fits[: counts.shape[1]], counts * fits[1 : counts.shape[1] + 1]

    def mixed(self, reserve: float) -> tuple[Floats, Floats]:
        # Many short repairs need a finer lattice than a few long ones.
        busiest = float(np.minimum(self._minimal.sum(axis=1), self._most).max())
        steps = _STEPS_FOR_A_MIXTURE * min(1 + math.floor(busiest), 8)
        lattice = _lattice(reserve, tuple(self._repairs), steps)
        spectra = np.array([_spectrum(lattice, repair) for repair in self._repairs])
        sound, faulty = self._through(spectra, lattice.within)
        fixed = np.array([isinstance(repair, FixedRepair) for repair in self._repairs])
        if fixed.any():
            # Where fixed times fill the reserve exactly, they fit if alone, and not with any other, however short.
            instant = np.array([lattice.instant(repair) for repair in self._repairs])[:, None]
            alone = self._through(spectra * fixed[:, None], lattice.on_edge)
            rounded = self._through(np.where(fixed[:, None], spectra, instant), lattice.on_edge)
            sound, faulty = sound + 2 * alone[0] - rounded[0], faulty + 2 * alone[1] - rounded[1]
        return np.maximum(sound, 0), np.maximum(faulty, 0)

    def _through(self, spectra: Spectrum, functional: Spectrum) -> tuple[Floats, Floats]:
        total = self._minimal.sum(axis=1)
        # Given their number, the repairs of a Poisson flow are independent draws from one mixture.
        mixture = _mixed(self._minimal / np.maximum(total, 1e-300)[:, None], spectra)
        counts = scattered_counts(total, self._scatter, self._most)
        with_fault = _mixed(self._fault, spectra * functional)
        if not self._renewals:
            # The same sums as below, without holding every count's spectrum at once.
            power, fits = np.ones_like(mixture), np.empty((2, *counts.shape))
            # np.vecdot conjugates its first argument.
            conjugate = with_fault.conj()
            for count in range(counts.shape[1]):
                fits[:, :, count] = (power @ functional).real, np.vecdot(conjugate, power).real
                power *= mixture
            return counts * fits[0], counts * fits[1]
        joint = _with_repairs(counts, mixture)
        for kind, renewals in self._renewals:
            joint = _added(joint, _with_repairs(renewals, spectra[kind]), self._most)
        return (joint @ functional).real, (joint @ with_fault[:, :, None])[:, :, 0].real


def _mixed(shares: Floats, spectra: Spectrum) -> Spectrum:
    """`shares @ spectra`. Taking each complex number as two real ones spares half the work."""
    return np.asarray(shares @ spectra.view(np.float64)).view(np.complex128)


def _with_repairs(counts: Floats, spectrum: Spectrum) -> Spectrum:
    """For each vehicle and count: its probability, times the spectrum of that many repairs."""
    joint = np.empty((*counts.shape, spectrum.shape[-1]), dtype=np.complex128)
    power = np.ones_like(spectrum)
    for count in range(counts.shape[1]):
        joint[:, count] = counts[:, count, None] * power
        power = power * spectrum
    return joint
