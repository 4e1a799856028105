import csv
import json

import msgspec
import pytest

from monitor.assessment.assessor import assess
from monitor.config import load_config, parse_config
from monitor.errors import UserError
from monitor.events.decode import decode
from monitor.events.receipt import unsent_receipt
from tests.support.needs import MAPPINGS
from tests.support.processes import Service, request, run

WORKSHOP = MAPPINGS / "work_orders.toml"
ORDERS = MAPPINGS / "work_orders.csv"
HEADER = "Order;Bus;Opened;Odometer;Job type;System;Downtime h;Status\n"


def failures(*texts, config=WORKSHOP):
    settings = load_config(config)
    batches = [decode(each.encode(), "f", settings) for each in texts]
    assert not any(each.refused for each in batches)
    # As `send` passes them on.
    events = decode(msgspec.json.encode([event for each in batches for event in each.events]), "f").events
    report = assess(events, settings).report
    return {
        (a, c): part.failures for a, own in report.assets.items() for c, part in own.components.items() if part.failures
    }


def test_a_work_order_is_one_failure_for_each_component():
    assert failures(ORDERS.read_text()) == {("007", "Doors"): 1, ("007", "Brakes"): 1, ("012", "Doors"): 1}
    receipt = unsent_receipt(decode(ORDERS.read_bytes(), "f", load_config(WORKSHOP)))
    assert str(receipt) == "Rows: 7 taken, 1 repeated, 2 left out, 0 refused"


def test_a_later_export_can_add_to_an_order_and_cancel_it():
    first = HEADER + "1;a;3/2/2026;;Repair;;;Open\n2;a;4/2/2026;900;Repair;Doors;;Open"
    second = HEADER + "1;a;5/2/2026;950;Repair;Brakes;2;Closed\n2;a;4/2/2026;900;Repair;doors;1;Closed"
    assert sum(failures(first, second).values()) == 2
    assert failures(first, second, HEADER + "2;a;;;;;;CANCELLED") == {("a", "Brakes"): 1}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "fleetio",
            "vehicle_name,completed_at,meter_value,reference,repair_priority_class\n"
            "a,03/04/2026,500,1,Emergency\na,03/09/2026,900,,Scheduled",
        ),
        (
            "maximo",
            "WONUM,ASSETNUM,REPORTDATE,WORKTYPE,FAILURECODE,STATUS\n"
            "1,a,2026-03-04,CM,,CLOSE\n2,a,2026-03-05,PM,,CLOSE\n3,a,2026-03-06,EM,,CAN",
        ),
        ("sap_pm", "QMNUM\tQMART\tEQUNR\tAUSVN\n1\tM2\ta\t04.03.2026\n2\tM3\ta\t00.00.0000"),
    ],
)
def test_the_worked_mappings_find_the_one_failure_in_a_made_up_export(name, text):
    assert failures(text, config=MAPPINGS / f"{name}.toml") == {("a", "all"): 1}


def test_a_value_that_the_mapping_does_not_know_is_refused_and_not_dropped():
    [refusal] = decode((HEADER + "1;a;3/2/2026;5;Overhaul;;;").encode(), "f", load_config(WORKSHOP)).refused
    assert '"Overhaul" is in neither types nor leave_out' in refusal.reason


@pytest.mark.parametrize(
    ("text", "config", "message"),
    [
        (HEADER.replace("Status", "State"), WORKSHOP.read_text(), 'needs the column "Status"; did you mean "State"'),
        ("vehicle,date,odometer\na,2026-01-01,5", "", "set table.type"),
        ("vehicle,type,km,hours", "", 'the columns "km" and "hours" could each be the usage'),
        ("unit,equipment,type\n101,Bus,end", "", 'the columns "unit" and "equipment" could each be the asset'),
        ("car,kind\n1,2", "", 'it has "car, kind"'),
        ("a,b", 'mappings.m.columns.aset = "a"', 'mappings.m.columns.aset; did you mean "asset"'),
    ],
)
def test_a_header_that_cannot_be_understood_names_the_cause(text, config, message):
    with pytest.raises(UserError, match=message):
        decode(text.encode(), "f", parse_config(config))


def test_a_clean_file_is_read_beside_a_mapping():
    assert failures("asset,type,usage\nb,failure,5") == {("b", "all"): 1}


@pytest.mark.parametrize(
    ("text", "config", "usages"),
    [
        ("asset,type,miles\na,end,1000", "", [1609.344]),
        ("asset,type,usage\na,end,1000", 'table.unit = "mi"', [1609.344]),
        ("vehicle,type,odometer,unit\na,start,1000,Miles\na,end,2000,km", "", [1609.344, 2000]),
        ("asset,type,miles,fleet\na,end,1000,other", "", [1000]),
    ],
)
def test_miles_become_the_unit_of_the_fleet(text, config, usages):
    batch = decode(text.encode(), "f", parse_config(f'fleets.default.unit = "km"\n{config}'))
    assert [each.usage for each in batch.events] == usages


def test_mixed_units_with_no_unit_for_the_fleet_are_refused():
    refused = decode(b"asset,type,usage,unit\na,start,1,mi\na,end,2,km", "f").refused
    assert ["set fleets.default.unit" in each.reason for each in refused] == [True, True]


def test_a_command_ends_with_the_tally_and_saves_refused_rows_that_are_no_formulas(tmp_path):
    (tmp_path / "log.csv").write_text("Vehicle,Date,km\na,03/04/2026,5\n=cmd(),03/04/2026,x\nTotal,,5\n")
    options = "--table", "type=reading", "--table", "dates=day-first", "--save-refused", tmp_path / "refused.csv"
    done = run("report", tmp_path / "log.csv", *options, "--json")
    assert (done.returncode, json.loads(done.stdout)["assets"]["a"]["last_time"]) == (3, "2026-04-03T00:00:00Z")
    assert done.stderr.endswith("Rows: 1 taken, 0 repeated, 1 left out, 1 refused\n")
    [row] = csv.DictReader((tmp_path / "refused.csv").read_text("utf-8-sig").splitlines())
    assert (row["reason"], row["record"]) == ('usage "x" is not a number', "'=cmd(),03/04/2026,x")


def test_the_service_and_send_read_an_export_as_report_does(tmp_path):
    expected = json.loads(run("report", ORDERS, "--config", WORKSHOP, "--json").stdout)
    with Service("serve", "--config", WORKSHOP, "--data", tmp_path) as service:
        status, body = request(f"{service.ready().url}/api/v1/events", ORDERS.read_bytes())[:2]
        assert status == 200 and [json.loads(body)[key] for key in ("accepted", "repeated", "left_out")] == [8, 1, 2]
        again = run("send", ORDERS, "--config", WORKSHOP, "--url", service.url)
        assert again.stdout.endswith("Rows: 0 taken, 8 repeated, 2 left out, 0 refused\n")
        service.shows(expected)


def test_one_cancelled_line_leaves_the_rest_of_its_order():
    assert failures(HEADER + "1;a;3/2/2026;9;Repair;Doors;;Closed\n1;a;3/2/2026;9;Wash;;;Cancelled") == {
        ("a", "Doors"): 1
    }


def test_a_placeholder_is_no_work_order_and_row_numbers_do_not_split_one():
    assert failures("asset,type,usage,wo\na,failure,1,N/A\na,failure,2,N/A\na,failure,3,0\na,failure,4,0") == {
        ("a", "all"): 4
    }
    assert failures("id,asset,type,usage,wo\n1,a,failure,5,77\n2,a,failure,5,77") == {("a", "all"): 1}


@pytest.mark.parametrize("text", ["asset,type,Engine hours\na,end,5", "asset,type,usage,unit\na,end,5,mls\nb,end,5,km"])
def test_a_unit_that_does_not_fit_the_fleet_is_refused(text):
    assert len(decode(text.encode(), "f", parse_config('fleets.default.unit = "km"')).refused) == 1


WORDS = """[mappings.m]
type = "failure"
columns = { asset = "Bus", usage = "Km", description = "Fault" }
components = { brakes = ["brak*", "ABS"], doors = ["door*", "will not close"] }
"""
FAULTS = b"""Bus,Km,Fault
1,10,Rear BRAKES squeal
1,20,door and abs light
2,10,Will  not close
2,20,absolutely no heat
2,30,No heat; outdoor sensor
2,40,
"""


def test_the_words_of_a_description_give_the_component_and_the_unmatched_are_shown():
    batch = decode(FAULTS, "f", parse_config(WORDS))
    assert [event.component for event in batch.events] == ["brakes", "brakes", "doors", "all", "all", "all"]
    assert "to 3 of 6 jobs; the commonest words in the others are heat (2), absolutely (1)" in batch.notes[-1]


def test_a_file_that_is_sent_again_with_more_words_gains_components_and_counts_nothing_twice():
    configs = [
        parse_config(WORDS.replace("components = {", "components = {" + more)) for more in ("", 'heater = ["heat"],')
    ]
    report = assess([event for config in configs for event in decode(FAULTS, "f", config).events], configs[1]).report
    failures = {name: part.failures for name, part in report.fleets["default"].components.items()}
    assert failures == {"all": 1, "brakes": 2, "doors": 1, "heater": 2}
    assert not report.assets["2"].notices
