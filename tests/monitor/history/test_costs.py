"""Cost, downtime and description. Every expected value is counted by hand from the rows beside it."""

import random

import pytest

from monitor.config import parse_config
from monitor.events.decode import decode
from tests.support.histories import Stepwise, timeline


def after(*files, config=""):
    """Vehicle a, once a service has taken these files in turn."""
    service = Stepwise(parse_config(config))
    for text in files:
        batch = decode(text.encode(), "f", parse_config(config))
        assert not batch.refused
        report = service.take(batch.events).report
    return report.assets["a"]


def without_last_column(text):
    return "\n".join(line.rpartition(",")[0] for line in text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        "asset,type,usage,cost\na,failure,5,10\na,failure,9,200\na,failure,9,3000",
        "asset,type,usage,id,cost\na,failure,5,x,10\na,failure,9,y,200\na,failure,9,z,3000",
        "asset,type,usage,work_order,cost\na,failure,5,1,10\na,failure,9,2,200\na,failure,9,3,3000",
    ],
    ids=["no ids", "ids", "work orders"],
)
def test_a_file_that_is_sent_again_with_its_costs_gains_them_and_counts_once(text):
    for files in ([without_last_column(text), text], [text, without_last_column(text)], [text, text]):
        vehicle = after(*files)
        assert (vehicle.failures, vehicle.cost, vehicle.notices) == (3, 3210, ())


@pytest.mark.parametrize("seed", range(10))
def test_a_growing_file_in_any_order_has_the_sum_of_its_costs(seed):
    dice = random.Random(seed)
    spellings = "aA" if seed % 2 else "a"
    rows = [(dice.choice(spellings), dice.randint(1, 3), dice.randint(1, 99)) for _ in range(12)]
    files = []
    for size in (3, 7, 12):
        lines = [f"{asset},failure,{usage},{cost}" for asset, usage, cost in dice.sample(rows[:size], size)]
        files.append("\n".join(["asset,type,usage,cost", "a,reading,9,", *lines]))
    dice.shuffle(files)
    service = Stepwise(parse_config(""))
    *_, last = (service.take(decode(text.encode(), "f").events) for text in files)
    [vehicle] = last.report.assets.values()
    assert (vehicle.failures, vehicle.cost) == (12, sum(cost for *_, cost in rows))


def test_the_highest_cost_counts_until_a_revision_lowers_it():
    first, second = (f"asset,type,usage,id,cost\na,failure,5,x,{cost}" for cost in (90, 40))
    vehicle = after(first, second)
    assert (vehicle.cost, [notice.kind for notice in vehicle.notices]) == (90, ["cost_differs"])
    vehicle = after(first, "asset,type,usage,id,revision,cost\na,failure,5,x,1,40")
    assert (vehicle.cost, vehicle.notices) == (40, ())


def test_a_correction_keeps_the_details_that_it_does_not_give():
    vehicle = after("asset,type,usage,id,revision,cost,downtime_hours\na,failure,5,x,0,90,3\na,failure,6,x,1,,4")
    assert (vehicle.usage, vehicle.cost, vehicle.downtime_hours) == (6, 90, 4)


def test_the_lines_of_a_work_order_add_their_costs_and_share_their_downtime():
    rows = ["a,failure,5,7,doors,10,2", "a,failure,5,7,doors,30,2", "a,failure,5,7,brakes,500,2"]
    vehicle = after("\n".join(["asset,type,usage,work_order,component,cost,downtime_hours", *rows]))
    assert (vehicle.failures, vehicle.cost, vehicle.downtime_hours) == (2, 540, 2)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("downtime_hours", "1.5"),
        ("Downtime (min)", "90"),
        ("downtime_start,downtime_end", "2026-03-04 23:00,2026-03-05 00:30"),
        ("downtime_end", "2026-03-04 09:30"),
    ],
)
def test_downtime_comes_from_hours_minutes_or_two_dates(headers, cells):
    assert after(f"asset,type,usage,time,{headers}\na,failure,5,2026-03-04 08:00,{cells}").downtime_hours == 1.5


def test_downtime_across_a_change_of_the_clocks_is_the_time_that_passed():
    text = "asset,type,usage,downtime_start,downtime_end\na,failure,5,2026-03-29 01:00,2026-03-29 04:00"
    assert after(text, config='table.time_zone = "Europe/Prague"').downtime_hours == 2


@pytest.mark.parametrize(
    ("cell", "cost"), [('"$1,234.50"', 1234.5), ("12 EUR", 12), ("-5", -5), ("($7.50)", -7.5), ("N/A", None)]
)
def test_a_cost_is_read_as_people_write_it(cell, cost):
    assert after(f"asset,type,usage,Total cost\na,failure,5,{cell}").cost == cost


@pytest.mark.parametrize(
    ("headers", "cells", "reason"),
    [
        ("cost", "warranty", 'cost "warranty" is not a number'),
        ("downtime_hours", "-1", 'downtime_hours "-1"'),
        ("downtime_start,downtime_end", "2026-03-04,2026-03-03", "ends before it starts"),
    ],
)
def test_a_detail_that_cannot_be_read_costs_only_itself_and_is_told(headers, cells, reason):
    batch = decode(f"asset,type,usage,{headers}\na,failure,5,{cells}".encode(), "f")
    assert (len(batch.events), batch.refused) == (1, [])
    assert any("f line 2" in note and reason in note for note in batch.notes)


def test_an_older_export_without_the_mapped_cost_is_still_the_mappings():
    config = 'mappings.m = { type = "failure", columns = { asset = "Bus", usage = "Meter", cost = "Amount" } }'
    vehicle = after("Bus,Meter\na,5\na,8", "Bus,Meter,Amount\na,5,20\na,8,1", config=config)
    assert (vehicle.failures, vehicle.cost) == (2, 21)


def test_a_description_of_several_lines_stays_with_its_job():
    batch = decode(b'asset,type,usage,description\na,failure,5,"=door stuck,\nmotor changed"\n', "f")
    [job] = timeline(batch.events).events
    assert batch.events[0].description == "=door stuck, motor changed" and job.usage == 5


def test_a_cost_that_does_not_count_is_told():
    batch = decode(b"asset,type,usage,cost\na,failure,5,400\na,reading,7,0\na,reading,9,120\n", "f")
    assert any("cost counts only on" in note and "1, from f line 4" in note for note in batch.notes)


@pytest.mark.parametrize(("word", "hint"), [("falure", 'did you mean "failure"?'), ("Breakdown", "use one of")])
def test_an_unknown_type_is_not_steered_to_one_that_only_looks_like_it(word, hint):
    assert hint in decode(f"asset,type,usage\na,{word},5".encode(), "f").refused[0].reason
