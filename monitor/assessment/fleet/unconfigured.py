"""Notices of the events that need something which the configuration lacks."""

import numpy as np

from monitor.assessment.fleet.record import FleetRecord
from monitor.config.fleet import Fleet
from monitor.errors import quoted
from monitor.events.event import DEFAULT_FLEET
from monitor.history.notices import Remark
from monitor.history.table import has, is_type


def not_configured(fleet: str, record: FleetRecord, settings: Fleet) -> list[Remark]:
    events = record.tables.events
    is_of_a_superheater = is_type(events, "load", "summary") & (fleet == DEFAULT_FLEET)
    if "oxide" in events:
        is_of_a_superheater |= has(events, "oxide")
    if "zone" in events and fleet == DEFAULT_FLEET:
        is_of_a_superheater |= has(events, "zone")
    superheaters = np.unique(record.vehicle[is_of_a_superheater])
    message = "its events name zones or loads, but no superheater of this name is configured"
    notices = [Remark(vehicle, "not_configured", message) for vehicle in superheaters.tolist()]
    wearing = {name for name, component in settings.components.items() if component.wear}
    unused = np.flatnonzero(is_type(events, "measurement") & ~record.of(wearing))
    unused = unused[~np.isin(record.vehicle[unused], superheaters)]
    for vehicle, component in set(zip(record.vehicle[unused].tolist(), events["component"].array[unused], strict=True)):
        message = (
            f"its measurements of {quoted(component)} are not used, since that component has no wear limit configured"
        )
        notices.append(Remark(vehicle, "not_configured", message))
    return notices
