"""The settings of the sequential tests."""

from typing import Annotated

import msgspec

from monitor.config.build import Risk, Section

Ratio = Annotated[float, msgspec.Meta(ge=1.2, le=1000, description="a number from 1.2 to 1000")]
Budget = Annotated[float, msgspec.Meta(ge=1e-6, le=10, description="a number from 0.000001 to 10")]
Tolerance = Annotated[float, msgspec.Meta(ge=1, le=1000, description="a number from 1 to 1000")]


class Sequential(Section, frozen=True):
    alpha: Risk = 0.05
    beta: Risk = 0.10
    ratio: Ratio = 2.0
    tolerance: Tolerance | None = None
    clustering: Tolerance | None = None
    false_discovery_rate: Risk = 0.05
    false_findings_a_year: Budget = 0.1
