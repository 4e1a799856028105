"""What a superheater is made of, and how it is meant to run."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, amounts, floats, require_positive
from models.distributions import Lognormal, Weibull
from models.superheater.constants import GAS_CONSTANT, KELVIN
from models.superheater.oxide import Scale
from models.superheater.rupture import RuptureCurve

PerRegime = float | tuple[float, ...]
"""One value for all regimes, or one for each, in their order."""


@dataclass(frozen=True)
class Regime:
    name: str
    share: float
    pressure_mpa: float

    def __post_init__(self) -> None:
        amounts("share", self.share)
        require_positive(pressure_mpa=self.pressure_mpa)


@dataclass(frozen=True)
class Thinning:
    """The wall lost in the first 1,000 hours, in mm, at each regime's own temperature.

    Linear corrosion and abrasion go on at that rate, and parabolic corrosion with the root of time. The
    activation energy tells how corrosion follows a recorded change of temperature. Each element's loss is
    multiplied by a lognormal factor with median 1 and this `log_sd`.
    """

    linear: PerRegime = 0.0
    parabolic: PerRegime = 0.0
    abrasion: PerRegime = 0.0
    activation_kj_mol: float = 0.0
    log_sd: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(name, value)

    def scaled(self, factor: float) -> "Thinning":
        def times(rate: PerRegime) -> PerRegime:
            return tuple(factor * each for each in rate) if isinstance(rate, tuple) else factor * rate

        return replace(self, linear=times(self.linear), parabolic=times(self.parabolic), abrasion=times(self.abrasion))


def arrhenius(activation_kj_mol: float, temperature_c: ArrayLike, reference_c: ArrayLike) -> Floats:
    """How many times faster a reaction runs than at the reference temperature."""
    step = 1 / (floats(reference_c) + KELVIN) - 1 / (floats(temperature_c) + KELVIN)
    return floats(np.exp(activation_kj_mol / GAS_CONSTANT * step))


@dataclass(frozen=True)
class Tube:
    """An element that creeps. Its wall starts normally distributed, and `temperature_c` is that of a clean tube."""

    material: RuptureCurve
    outer_diameter_mm: float
    wall_mm: float
    temperature_c: PerRegime
    wall_sd_mm: float = 0.0
    thinning: Thinning = Thinning()
    scale: Scale = field(default_factory=Scale)

    def __post_init__(self) -> None:
        require_positive(outer_diameter_mm=self.outer_diameter_mm, wall_mm=self.wall_mm)
        amounts("temperature_c", self.temperature_c)
        if self.wall_mm >= self.outer_diameter_mm / 2:
            raise ValueError(
                f"wall_mm is {self.wall_mm:g}, but must be less than the radius, which is half of "
                f"outer_diameter_mm = {self.outer_diameter_mm:g}"
            )
        if not 0 <= self.wall_sd_mm <= self.wall_mm / 5:
            raise ValueError(
                f"wall_mm has the standard deviation {self.wall_sd_mm:g}; more than a fifth of its mean "
                "would give some elements no wall at all"
            )

    def stress_mpa(self, pressure_mpa: ArrayLike, wall_mm: ArrayLike) -> Floats:
        """The hoop stress on the mean diameter."""
        wall = np.clip(floats(wall_mm), 1e-9, self.outer_diameter_mm / 2)
        return floats(floats(pressure_mpa) * (self.outer_diameter_mm - wall) / (2 * wall))


@dataclass(frozen=True)
class Zone:
    """Elements in like conditions, which fail independently."""

    name: str
    elements: int
    life: Tube | Lognormal | Weibull

    def __post_init__(self) -> None:
        require_positive(elements=self.elements)


@dataclass(frozen=True)
class Design:
    zones: tuple[Zone, ...]
    regimes: tuple[Regime, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "zones", tuple(self.zones))
        object.__setattr__(self, "regimes", tuple(self.regimes))
        if not self.zones:
            raise ValueError("zones is empty")
        total = math.fsum(each.share for each in self.regimes)
        # Three shares of 0.333 are meant as thirds.
        if self.regimes and abs(total - 1) > 0.0021:
            raise ValueError(f"each share in regimes is a part of the time, but they sum to {total:g}, not 1")
        for zone in self.zones:
            if isinstance(tube := zone.life, Tube):
                given = (
                    tube.temperature_c,
                    tube.thinning.linear,
                    tube.thinning.parabolic,
                    tube.thinning.abrasion,
                )
                if not self.regimes or {np.size(each) for each in given} - {1, len(self.regimes)}:
                    raise ValueError(f"zone {zone.name!r} needs regimes, and one value for all or for each")

    @property
    def elements(self) -> int:
        return sum(each.elements for each in self.zones)

    def with_shares(self, shares: dict[str, float]) -> "Design":
        """Under another load spectrum. A regime that is not named has no share."""
        return replace(self, regimes=tuple(replace(r, share=shares.get(r.name, 0.0)) for r in self.regimes))

    def with_size(self, factor: float) -> "Design":
        sized = (replace(each, elements=max(round(factor * each.elements), 1)) for each in self.zones)
        return replace(self, zones=tuple(sized))
