"""The register of assets. Every expected value is counted by hand from the rows beside it."""

import itertools
from datetime import UTC, datetime

import pytest

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.errors import UserError
from monitor.events.decode import decode, decode_register
from tests.support.fleets import as_json
from tests.support.histories import Stepwise
from tests.support.superheaters import CONFIG as SUPERHEATER

METERED = "asset,type,usage,time,fleet\n1,start,0,2026-01-01,f\n1,failure,500,2026-02-01,\n1,reading,900,2026-03-01,\n"
DATED = "asset,type,time,fleet\n1,failure,2026-01-11,f\n1,failure,2026-04-11,f\n"


def register(text, config="", as_of=None):
    stamp = as_of and datetime.fromisoformat(as_of).replace(tzinfo=UTC)
    return decode_register(text.encode(), "assets.csv", parse_config(config), as_of=stamp)


def report(events, *registers, config=""):
    batches = [decode(events.encode(), "events.csv", parse_config(config))] if events else []
    batches += [register(table, config) if isinstance(table, str) else table for table in registers]
    assert not any(batch.refused for batch in batches)
    found = assess([event for batch in batches for event in batch.events], parse_config(config)).report
    assert not found.errors
    return as_json(found)


@pytest.mark.parametrize(
    "table",
    [
        "asset,make,year\n1,Škoda,2019\n",
        "\ufeffVehicle No.;make;year\r\n1;Škoda;2019\r\n",
        '[{"asset": "1", "make": "Škoda", "year": 2019}]',
    ],
)
def test_every_other_column_is_an_attribute_and_stays_text(table):
    assert report(METERED, table)["assets"]["1"]["attributes"] == {"make": "Škoda", "year": "2019"}


def test_attributes_change_no_number():
    plain, described = report(METERED), report(METERED, "asset,make\n1,A\n")
    assert described["assets"]["1"].pop("attributes") == {"make": "A"}
    del plain["assets"]["1"]["attributes"]
    assert described == plain


def test_an_asset_that_is_only_listed_has_not_failed_and_adds_its_meter():
    found = report(METERED, "asset,odometer\n2,4000\n3,\n")
    fleet = found["fleets"]["f"]
    assert (fleet["assets"], fleet["failures"], fleet["exposure"]) == (3, 1, 4900)
    assert [found["assets"][name]["exposure"] for name in "123"] == [900, 4000, 0]


def test_on_the_calendar_a_listed_asset_adds_its_days_in_service():
    # The fleet's latest event is on 11 April, which is 100 days after 1 January.
    table = (
        "asset,in service,out of service\n"
        "1,2026-01-01,\n2,2026-01-01,2026-01-31\n3,2026-04-01,\n4,2026-01-01,2099-01-01\n5,2027-01-01,\n"
    )
    assets = report(DATED, table)["assets"]
    assert [assets[name]["exposure"] for name in "12345"] == [100, 30, 10, 100, 0]
    assert [assets[name]["in_service"] for name in "1234"] == [True, False, True, True]


def test_years_in_service_before_the_record_give_age_and_no_exposure():
    table = "asset,in_service\n1,2025-01-01\n"
    vehicle = report(DATED, table, config="fleets.f.since = 2026-01-01")["assets"]["1"]
    assert (vehicle["usage"], vehicle["exposure"]) == (465, 100)


def test_without_since_such_years_are_called_into_doubt():
    vehicle = report(DATED, "asset,in_service\n1,2016-01-01\n")["assets"]["1"]
    assert [notice["kind"] for notice in vehicle["notices"]] == ["no_start"]


def test_an_asset_may_have_several_periods_of_service():
    table = "asset,in_service,out_of_service\n1,2026-01-01,2026-01-21\n1,2026-04-01,\n"
    vehicle = report(DATED, table)["assets"]["1"]
    assert vehicle["windows"] == [{"start": 0, "end": 20}, {"start": 90, "end": 100}]
    assert (vehicle["failures"], vehicle["in_service"]) == (2, True)


@pytest.mark.parametrize(
    ("events", "table", "config", "fleet"),
    [
        (METERED, "asset,fleet\n2,g\n", "", "g"),
        (METERED, "asset,make\n2,A\n", "", "f"),
        (METERED + "9,reading,5,,g\n", "asset,make\n2,A\n", "", "default"),
        ("", "asset,make\n2,A\n", 'fleets.trams.unit = "km"', "trams"),
        ("asset,type,usage\n2,failure,5\n", "asset,fleet\n2,g\n", "", "g"),
        ("asset,type,usage,fleet\n2,failure,5,f\n", "asset,fleet\n2,g\n", "", "f"),
    ],
)
def test_a_listed_asset_joins_the_fleet_that_is_named_or_the_only_one(events, table, config, fleet):
    assert report(events, table, config=config)["assets"]["2"]["fleet"] == fleet


def test_the_latest_row_holds_whatever_the_order_of_arrival():
    config = parse_config("")
    batches = [
        decode(METERED.encode(), "events.csv").events,
        register("asset,depot,make\n1,north,A\n2,north,B\n", as_of="2026-01-01").events,
        # A row's own date comes before its sender's stamp.
        register("asset,depot,date\n1,south,2026-02-15\n2,west,2025-01-01\n", as_of="2026-12-01").events,
        register("asset,depot\n1,east\n", as_of="2026-02-01").events,
    ]
    for order in itertools.permutations(batches):
        service = Stepwise(config)
        *_, last = (service.take(batch) for batch in order)
        assets = last.report.assets
        assert assets["1"].attributes == {"depot": "south", "make": "A"}
        assert (assets["2"].attributes, assets["2"].fleet) == ({"depot": "north", "make": "B"}, "f")


def test_two_values_for_one_moment_are_a_notice():
    [notice] = report(METERED, "asset,depot\n1,north\n1,south\n")["assets"]["1"]["notices"]
    assert notice["kind"] == "register_conflict" and '"north"' in notice["message"]


def test_a_later_register_corrects_a_date_out_of_service():
    first = register("asset,in_service,out_of_service\n1,2026-01-01,2026-02-01\n", as_of="2026-05-01")
    second = register("asset,in_service,out_of_service\n1,2026-01-01,\n", as_of="2026-06-01")
    assert [report(DATED, *tables)["assets"]["1"]["failures"] for tables in ([first], [second, first])] == [1, 2]


@pytest.mark.parametrize(
    "config",
    [
        'table.attributes = ["Make"]',
        'mappings.m = { columns.asset = "asset", attributes.Make = "Make" }',
    ],
)
def test_an_exports_own_columns_can_be_attributes(config):
    events = "asset,type,usage,Make\n1,failure,5,A\n1,failure,9,\n2,reading,7,B\n"
    assets = report(events, config=config)["assets"]
    assert [assets[name]["attributes"] for name in "12"] == [{"Make": "A"}, {"Make": "B"}]


def test_the_setting_for_attributes_can_be_given_as_text():
    assert parse_config("").with_table({"attributes": "make, depot"}).table.attributes == ("make", "depot")


def test_a_column_of_yes_and_no_under_in_service_is_an_attribute():
    assert report(METERED, "asset,In service\n1,yes\n")["assets"]["1"]["attributes"] == {"In service": "yes"}


def test_a_bad_row_is_refused_with_its_line_and_costs_only_itself():
    batch = register("asset,in_service,out_of_service\n1,2026-02-01,2026-01-01\n,2026-01-01,\n3,soon,\n4,2026-01-01,\n")
    assert [event.asset for event in batch.events] == ["4"]
    assert [refusal.place for refusal in batch.refused] == [f"assets.csv line {line}" for line in (2, 3, 4)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("make,year\nA,2019\n", "no header with a column named asset"),
        ("vehicle,bus,make\n1,2,A\n", "name the right one asset"),
        ("asset,make,make\n1,A,B\n", 'two columns named "make"'),
    ],
)
def test_a_table_that_is_no_register_is_an_error(table, message):
    with pytest.raises(UserError, match=message):
        register(table)


def test_a_superheaters_events_may_carry_attributes():
    events = "asset,type,usage,zone,value,maker\nsh2,failure,50000,hot,,A\nsh2,measurement,51000,hot,5.1,A\n"
    found = report(events, "asset,boiler\nSH2,K3\n", config=f'table.attributes = ["maker"]\n{SUPERHEATER}')
    assert (found["superheaters"]["sh2"]["failures"], found["assets"]) == (1, {})


def test_a_remark_below_the_table_does_not_pass_for_an_asset_in_silence():
    notes = register("asset,make\n1,A\nPrinted on Monday\n").notes
    assert any('1 here, such as "Printed on Monday"' in note for note in notes)
