"""When a superheater's measured walls will reach their minimum."""

from collections import defaultdict

from models import Tube
from models.arrays import floats
from models.superheater.walls import LEAST_DOUBT_MM, REFERENCE_HOURS, median_loss
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.wear import Series, Wear, bend_warning, urgency, worn
from monitor.errors import quoted
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.history.timeline import usage_of


def thinnest_walls(record: SuperheaterRecord) -> tuple[dict[str, Wear], list[str]]:
    """For each zone that has a minimum, the tube in service that will reach it first; and warnings for all zones."""
    settings, now = record.settings, record.timeline.usage
    tubes: defaultdict[int, dict[object, list[Event]]] = defaultdict(dict)
    for event in record.measurements:
        zone = zone_of(event, settings) or 0
        born = record.elements.born(zone, event.element, usage_of(event))
        tubes[zone].setdefault((event.element, born) if event.element else event.id, []).append(event)
    found, warnings = {}, []
    for zone, measured in sorted(tubes.items()):
        tube, name = record.design.zones[zone].life, record.design.zones[zone].name
        assert isinstance(tube, Tube)
        minimum = settings.zones[zone].minimum_wall_mm or settings.minimum_wall_mm
        loss = float(median_loss(tube, record.design.regimes, (), floats([REFERENCE_HOURS]))[0])
        prior = loss / REFERENCE_HOURS, max(loss, LEAST_DOUBT_MM) / REFERENCE_HOURS
        series = [
            Series(own, record.elements.born(zone, own[0].element, usage_of(own[0])), now) for own in measured.values()
        ]
        as_built = record.measured_design(now).zones[zone].life
        assert isinstance(as_built, Tube)
        places, _, bent = worn(
            series, as_built.wall_mm, minimum or 0, settings.measurement_sd_mm, tube.wall_sd_mm, prior
        )
        running = [place for place, own in zip(places, series, strict=True) if record.is_in_service(own.events[-1])]
        if minimum and running:
            found[name] = min(running, key=urgency)
        warnings += [f"in zone {quoted(name)}, {bend_warning(bent)}"] if bent is not None and minimum else []
        warnings += [
            f"the wall of {quoted(each.element)} in zone {quoted(name)}: {each.warning}"
            for each in running
            if each.warning
        ][:5]
    return found, warnings
