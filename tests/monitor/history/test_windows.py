"""Windows of observation, and an asset's identity. Expected values are counted by hand."""

import pytest

from monitor.config import parse_config
from monitor.events.decode import decode
from monitor.events.identity import identity
from tests.support.fleets import events_of, report_of
from tests.support.histories import Stepwise


def rows_of(story, asset="a"):
    """Such as "start 0, failure 5"."""
    return [{"asset": asset, "type": kind, "usage": usage} for kind, usage in map(str.split, story.split(", "))]


@pytest.mark.parametrize(
    ("story", "windows", "in_service"),
    [
        ("reading 70", [(0, 70)], True),
        ("start 10, start 20, end 30, end 40", [(10, 40)], False),
        ("start 0, end 10, start 50, reading 70", [(0, 10), (50, 70)], True),
        ("end 10, start 50, end 60", [(0, 10), (50, 60)], False),
        ("start 0, end 10, start 10, reading 70", [(0, 10), (10, 70)], True),
    ],
)
def test_an_asset_may_leave_service_and_come_back(story, windows, in_service):
    vehicle = report_of(rows_of(story))["assets"]["a"]
    assert [(window["start"], window["end"]) for window in vehicle["windows"]] == windows
    assert (vehicle["exposure"], vehicle["in_service"]) == (sum(end - start for start, end in windows), in_service)


def test_a_gap_is_no_exposure_for_the_rate_or_for_the_test():
    rows = rows_of("start 0, failure 300, failure 800, end 1000, start 5000, failure 5200, failure 5900, end 6000")
    rows += rows_of("start 0, failure 1500, failure 4100, end 6000", "b")
    report = report_of(rows, "fleets.default.components.all.predicted.rate = 0.001")
    fleet = report["fleets"]["default"]
    assert (fleet["exposure"], fleet["components"]["all"]["flow"]["rate"]) == (8000, 6 / 8000)
    assert [vehicle["test"]["expected"] for vehicle in report["assets"].values()] == pytest.approx([2, 6])


def test_a_failure_in_a_gap_is_not_counted_and_is_told():
    vehicle = report_of(rows_of("start 0, end 10, failure 30, start 50, failure 60"))["assets"]["a"]
    assert (vehicle["failures"], [notice["kind"] for notice in vehicle["notices"]]) == (1, ["out_of_service"])


def test_a_dated_row_with_no_usage_does_not_end_observation():
    rows = [
        {"asset": "a", "type": "failure", "time": "2031-04-11"},
        {"asset": "b", "type": "reading", "time": "2031-01-05"},
    ]
    assets = report_of(rows, "fleets.default.since = 2031-01-01")["assets"]
    assert [vehicle["exposure"] for vehicle in assets.values()] == [100, 100]


@pytest.mark.parametrize("with_ids", [True, False])
def test_an_assets_identity_does_not_depend_on_the_other_rows_of_a_file(with_ids):
    names = ["bus 1", "bus 1", "BUS 1", "BUS 1", "Bus  1"]
    lines = [f"{name},failure,{1000 * number},{number if with_ids else ''}" for number, name in enumerate(names, 1)]
    service = Stepwise(parse_config(""))
    for text in ("\n".join(lines[:3]), "\n".join(lines), "\n".join(lines).lower()):
        assets = service.take(decode(f"asset,type,usage,id\n{text}".encode(), "f").events).report.assets
    assert [vehicle.failures for vehicle in assets.values()] == [5]


def test_a_correction_finds_its_event_under_any_spelling():
    [failure] = events_of(rows_of("failure 5", "Bus"))
    rows = [*rows_of("failure 5, reading 9", "Bus"), {"asset": "BUS", "type": "retract", "id": failure.id}]
    assert [vehicle["failures"] for vehicle in report_of(rows)["assets"].values()] == [0]


def test_a_number_that_a_program_wrote_with_a_point_is_the_same_asset():
    rows = (
        rows_of("failure 5, failure 6", "4193")
        + rows_of("failure 6, failure 7", "4193.0")
        + rows_of("failure 1", "4193.1")
    )
    service = Stepwise(parse_config(""))
    *_, last = (service.take(events_of([row])) for row in rows)
    assert [vehicle.failures for vehicle in last.report.assets.values()] == [3, 1]


def test_leading_zeros_make_another_asset_and_a_notice():
    assets = report_of(rows_of("failure 5", "7") + rows_of("failure 5", "007"))["assets"]
    assert [[notice["kind"] for notice in vehicle["notices"]] for vehicle in assets.values()] == [["similar_name"]] * 2


@pytest.mark.parametrize(
    ("predictions", "observed", "expected"),
    [
        ("all.predicted.rate = 1e-5", 32, 1),
        ("all.predicted.rate = 1e-5\nlamps.predicted.rate = 2e-5", 32, 3),
    ],
)
def test_a_prediction_for_all_covers_every_failure_that_has_none_of_its_own(predictions, observed, expected):
    failures = [("doors", 3000 * number) for number in range(1, 31)] + [("lamps", 10), ("all", 20)]
    rows = [{"asset": "a", "type": "failure", "usage": usage, "component": part} for part, usage in failures]
    report = report_of([*rows, *rows_of("reading 100000")], f"[fleets.default.components]\n{predictions}")
    test = report["assets"]["a"]["test"]
    assert (test["state"], test["observed"], test["expected"]) == ("alarm", observed, pytest.approx(expected))
    whole = report["fleets"]["default"]["components"]["all"]
    assert whole["test"]["observed"] == (31 if "lamps" in predictions else 32)


@pytest.mark.parametrize("kind", ["failure", "reading"])
@pytest.mark.parametrize("named", ["Bus", "BUS"])
def test_an_event_that_came_in_two_spellings_is_retracted_by_either_id(kind, named):
    sent = {name: events_of(rows_of(f"{kind} 12", name))[0] for name in ("Bus", "BUS")}
    others = events_of(
        [*rows_of("reading 10", "Bus"), {"asset": named, "type": "retract", "id": identity(sent[named])}]
    )
    [vehicle] = Stepwise(parse_config("")).take([*sent.values(), *others]).report.assets.values()
    assert (vehicle.usage, vehicle.failures) == (10, 0)


def test_a_code_that_a_program_wrote_with_a_point_is_the_same_component():
    rows = [
        {"asset": asset, "type": "failure", "usage": 5, "component": code}
        for asset, code in (("a", "13"), ("b", "13"), ("c", "13.0"), ("d", "13.1"))
    ]
    components = report_of(rows)["fleets"]["default"]["components"]
    assert {name: component["failures"] for name, component in components.items()} == {"13": 3, "13.1": 1}
