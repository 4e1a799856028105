import random
from datetime import UTC, datetime, timedelta

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history import cleaning
from monitor.history.fold import EventLog
from monitor.views.encoding import to_json
from monitor.views.pages.fleet import fleet_view
from monitor.views.pages.superheater import superheater_view
from monitor.views.pages.vehicle import vehicle_view
from monitor.views.report import with_findings
from tests.support.fleets import as_json, events_of, report_of
from tests.support.histories import Stepwise, kept, timeline
from tests.support.strategies import CONFIG, ROWS


def line(*rows):
    return timeline(events_of([{"asset": "a", **row} for row in rows]))


def failures(*rows):
    found = line({"type": "reading", "usage": 0}, *rows)
    return [each.usage for each in found.events]


@settings(max_examples=30)
@given(st.lists(ROWS, min_size=1, max_size=30), st.randoms(use_true_random=False))
def test_the_assessment_depends_only_on_the_set_of_events(rows, shuffler):
    events, config = events_of(rows), parse_config(CONFIG)
    assessment = assess(events, config)
    expected = assessment.report
    assert to_json(with_findings(assessment))
    assert not expected.errors
    assert (
        all(vehicle_view(assessment, name).sheet for name in expected.assets)
        and superheater_view(assessment, "c").sheet
    )
    assert all(fleet_view(assessment, {}, name, {}, components=3).components for name in expected.fleets)
    arriving, service = events * 2, Stepwise(config)
    shuffler.shuffle(arriving)
    while arriving:
        found = service.take([arriving.pop() for _ in range(shuffler.randint(1, len(arriving)))]).report
    assert as_json(found) == as_json(expected)


@given(st.lists(ROWS, min_size=1, max_size=30))
def test_an_event_comes_back_from_the_table_byte_for_byte(rows):
    events, log = events_of(rows), EventLog()
    log.fold(events)
    assert set(map(msgspec.msgpack.encode, kept(log))) == set(map(msgspec.msgpack.encode, events))


def test_a_reading_is_retracted_by_the_id_that_version_1_gave_it():
    events = [Event("a", "reading", 10.0), Event("a", "reading", 12.0)]
    assert timeline([*events, Event("a", "retract", id="5e6310ace2e79548679d")]).usage == 10


def readings(count):
    first = datetime(2020, 1, 1, tzinfo=UTC)
    return [
        Event(
            "a",
            "reading",
            n // 3 * 10.0,
            first + timedelta(hours=n) if n % 7 else None,
            f"r{n}" if n % 2 else None,
        )
        for n in range(count)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_the_same_readings_in_any_order_and_batches(seed):
    shuffler, events = random.Random(seed), readings(2000)
    at_once, stepwise = EventLog(), []
    at_once.fold(events)
    events *= 2
    shuffler.shuffle(events)
    while events:
        # Each step keeps only the sample, as a stored history does.
        log = EventLog()
        log.fold(stepwise + [events.pop() for _ in range(min(len(events), shuffler.randint(1, 300)))])
        stepwise = kept(log)
    assert len(stepwise) < 200 and set(stepwise) == set(kept(at_once))


def test_a_history_does_not_grow_with_readings():
    log, events = EventLog(), readings(200_000)
    for first in range(0, len(events), 10_000):
        log.fold(events[first : first + 10_000])
        assert len(log.history()) < 60_000
    assert len(kept(log)) < 220
    assert timeline(kept(log)).usage == 666_660


def thinned(events):
    log = EventLog()
    log.fold(events)
    return kept(log)


@pytest.mark.parametrize("wrong_id", ["typo", None])
def test_retracting_the_highest_reading_uncovers_the_one_below(wrong_id):
    # It is too near the others to be set aside as a wrong meter.
    wrong = Event("a", "reading", 9995.0, id=wrong_id)
    assert timeline([*thinned([wrong, *readings(3000)]), Event("a", "retract", id=identity(wrong))]).usage == 9990


def test_a_revised_reading_is_never_thinned_away():
    events = [
        Event("a", "reading", 1e7, id="x"),
        Event("a", "reading", 55.0, id="x", revision=1),
        *readings(3000),
    ]
    assert timeline(thinned(events)).usage == 9990


def test_the_highest_revision_stands():
    first, second = ({"type": "failure", "usage": usage, "id": "x"} for usage in (90, 9))
    retract = {"type": "retract", "id": "x"}
    assert failures(first, second | {"revision": 2}) == [9]
    assert failures(first, second | {"revision": 2}, retract) == []
    assert failures(first, retract | {"revision": 0}) == []
    assert failures(first, retract | {"revision": 1}, second | {"revision": 2}) == [9]


def test_an_asset_with_nothing_left_disappears():
    assert line({"type": "failure", "usage": 1, "id": "x"}, {"type": "retract", "id": "x"}) is None


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ([{"type": "failure", "usage": 1, "id": "x"}, {"type": "reading", "usage": 2, "id": "x"}], "same_id"),
        ([{"type": "failure", "usage": 1}, {"type": "start", "usage": 2}], "before_start"),
        ([{"type": "failure", "usage": 3}, {"type": "end", "usage": 2}], "after_end"),
        ([{"type": "failure", "time": "2026-01-01"}, {"type": "reading", "usage": 2}], "no_usage"),
        ([{"type": "start", "fleet": "f"}, {"type": "reading", "usage": 2, "fleet": "g"}], "several_fleets"),
    ],
)
def test_what_is_left_out_or_in_doubt_is_shown(rows, kind):
    assert [each.kind for each in line(*rows).notices] == [kind]


def test_a_failure_sent_with_and_without_its_fleet_is_one_failure():
    row = {"asset": "a", "type": "failure", "usage": 5}
    found = assess(events_of([row]) + events_of([row | {"fleet": "f"}]), parse_config("")).report.assets["a"]
    assert (found.fleet, found.failures, found.notices) == ("f", 1, ())


def test_many_retracted_readings_do_not_hide_the_true_ones_below_them():
    wrong = [Event("a", "reading", 9e6 + n, id=str(n)) for n in range(40)]
    events = [*wrong, *(Event("a", "retract", id=reading.id) for reading in wrong)]
    assert timeline(thinned([*events, *(Event("a", "reading", 100.0 * n) for n in range(1004))])).usage == 100_300


def test_retracting_the_only_event_that_named_a_fleet_takes_the_asset_out_of_it():
    def fleet(*rows):
        return report_of([{"asset": "a", **row} for row in rows])["assets"]["a"]["fleet"]

    rows = {"type": "reading", "usage": 9}, {"type": "failure", "usage": 5, "fleet": "oops", "id": "x"}
    assert (fleet(*rows), fleet(*rows, {"type": "retract", "id": "x"})) == ("oops", "default")


def test_a_rule_that_fails_on_one_history_costs_only_that_asset(monkeypatch):
    def faulty_rule(events, context):
        if (events["usage"] == 13).any():
            raise OverflowError
        return events, []

    monkeypatch.setattr(cleaning, "WHERE_IT_COUNTS", [faulty_rule, *cleaning.WHERE_IT_COUNTS])
    events = [Event(asset, "reading", usage) for asset, usage in zip("abcde", (5, 6, 13, 7, 8), strict=True)]
    report = assess(events, parse_config("")).report
    assert (list(report.errors), list(report.assets)) == (["c"], ["a", "b", "d", "e"])


def test_the_last_possible_date_does_no_harm():
    far = Event("a", "end", 10, datetime.max.replace(tzinfo=UTC), "x")
    assert timeline([far, Event("b", "reading", 5)]).usage == 10


@pytest.mark.parametrize("components", [3, 300])
def test_packing_loses_no_id_and_no_name(components):
    rows = [
        {"asset": "a", "type": "failure", "usage": n // 2, "component": f"c{n // 2 % components}"} for n in range(20)
    ]
    rows += [{"asset": "b", "type": "failure", "usage": n, "component": f"c{n % components}"} for n in range(900)]
    rows += [{"asset": "a", "type": "reading", "usage": 9, "id": text} for text in (None, "0" * 20, "F" * 20, "ž" * 10)]
    events, log = events_of(rows), EventLog()
    for first in range(0, len(events), 100):
        log.fold(events[first : first + 100])
        assert set(kept(log)) == set(events[: first + 100])
    assert any("digest" in chunk.table.column_names for chunk in log.history().chunks)


def test_every_repeat_is_known_as_the_log_grows_and_after_it_is_restored():
    events, log = [Event("a", "failure", float(usage), id=str(usage)) for usage in range(9000)], EventLog()
    for end in range(500, 9001, 500):
        assert log.fold(events[:end]) == events[end - 500 : end]
        chunks = log.history().chunks
    assert EventLog(log.names, chunks).fold(events) == []
