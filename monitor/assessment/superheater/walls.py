"""When a superheater's measured walls will reach their minimum."""

from collections import defaultdict

from models import Design, Tube
from models.arrays import floats
from models.superheater.walls import LEAST_DOUBT_MM, REFERENCE_HOURS, median_loss
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.survey import tube_key
from monitor.assessment.wear import Series, Wear, bend_warning, urgency, worn
from monitor.errors import quoted
from monitor.events.event import Event


def thinnest_walls(record: SuperheaterRecord, measured_design: Design) -> tuple[dict[str, Wear], list[str]]:
    """For each zone that has a minimum, the tube in service that will reach it first; and warnings for all zones."""
    settings, now = record.settings, record.timeline.usage
    tubes: defaultdict[int, dict[object, list[Event]]] = defaultdict(dict)
    for event in record.measurements:
        tubes[record.zone(event)].setdefault(tube_key(record, event), []).append(event)
    found, warnings = {}, []
    for zone, measured in sorted(tubes.items()):
        tube, name = record.design.zones[zone].life, record.design.zones[zone].name
        assert isinstance(tube, Tube)
        minimum = settings.of_zone(zone, "minimum_wall_mm")
        loss = float(median_loss(tube, record.design.regimes, (), floats([REFERENCE_HOURS]))[0])
        prior = loss / REFERENCE_HOURS, max(loss, LEAST_DOUBT_MM) / REFERENCE_HOURS
        series = [Series(own, record.born(own[0]), now) for own in measured.values()]
        as_built = measured_design.zones[zone].life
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
