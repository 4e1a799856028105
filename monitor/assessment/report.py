"""The whole assessment, as `report --json` writes it."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from dataclasses import dataclass, field

import numpy as np

from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.results import AssetReport, FleetReport
from monitor.assessment.results import Result
from monitor.assessment.superheater.results import SuperheaterReport
from monitor.assessment.superheater.service import SuperheaterModel
from monitor.errors import NotFound, quoted
from monitor.events.batch import Refusal
from monitor.tables.table import folded

_VEHICLES_AT_ONCE = 2000


class Report(Result, frozen=True):
    fleets: dict[str, FleetReport] = {}
    assets: Mapping[str, AssetReport] = {}
    superheaters: dict[str, SuperheaterReport] = {}
    errors: dict[str, str] = {}
    refused: list[Refusal] = []


class AssetReports(Mapping[str, AssetReport]):
    """Every vehicle's report by its name. Each is built from its fleet's tables when it is asked for."""

    def __init__(self, fleets: Mapping[str, FleetModel]) -> None:
        self._fleets = fleets

    def __len__(self) -> int:
        return sum(len(model.vehicles.table) for model in self._fleets.values())

    def __iter__(self) -> Iterator[str]:
        for model in self._fleets.values():
            yield from model.vehicles.table["asset"].tolist()

    def __getitem__(self, name: str) -> AssetReport:
        for model in self._fleets.values():
            if (row := model.group.row_of(name)) is not None:
                return model.vehicles.report(row)
        raise KeyError(name)

    def in_blocks(self) -> Iterator[dict[str, AssetReport]]:
        """All of them, a few thousand at a time. That is quick, and takes little memory."""
        for model in self._fleets.values():
            size = len(model.vehicles.table)
            for first in range(0, size, _VEHICLES_AT_ONCE):
                yield model.vehicles.reports(np.arange(first, min(first + _VEHICLES_AT_ONCE, size)))

    def items(self) -> ItemsView[str, AssetReport]:
        return self._all().items()

    def values(self) -> ValuesView[AssetReport]:
        return self._all().values()

    def _all(self) -> dict[str, AssetReport]:
        return {name: report for block in self.in_blocks() for name, report in block.items()}


@dataclass(frozen=True)
class Assessment:
    report: Report = field(default_factory=Report)
    models: dict[str, FleetModel] = field(default_factory=dict)
    """By fleet."""
    superheaters: dict[str, SuperheaterModel] = field(default_factory=dict)

    def fleet(self, name: str) -> FleetModel:
        if name not in self.models:
            raise NotFound(f"there is no fleet named {quoted(name)}")
        return self.models[name]

    def vehicle(self, name: str) -> tuple[FleetModel, int]:
        """Its fleet, and its row there."""
        for model in self.models.values():
            if (row := model.group.row_of(name)) is not None:
                return model, row
        raise NotFound(f"there is no vehicle named {quoted(name)}")

    def superheater_named(self, name: str) -> str | None:
        """Its name as it is configured, however this one is spelt."""
        return next((known for known in self.superheaters if folded(known) == folded(name)), None)


def merged(parts: Iterable[Assessment]) -> Assessment:
    models: dict[str, FleetModel] = {}
    whole = Assessment(Report(assets=AssetReports(models)), models)
    for part in sorted(parts, key=lambda part: (list(part.report.fleets), list(part.report.superheaters))):
        whole.report.fleets.update(part.report.fleets)
        whole.report.superheaters.update(part.report.superheaters)
        whole.report.errors.update(part.report.errors)
        whole.models.update(part.models)
        whole.superheaters.update(part.superheaters)
    return whole
