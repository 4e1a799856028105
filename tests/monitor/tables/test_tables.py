import io
import random
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

from monitor.assessment.assessor import assess
from monitor.config import load_config, parse_config
from monitor.errors import UserError
from monitor.events.decode import decode
from monitor.tables.format import UNSTATED
from monitor.tables.lives import read_lives
from monitor.views.spreadsheet import refusals_csv
from tests.support.needs import MAPPINGS

CLEAN = "asset,type,usage,component\n007,failure,1234.5,dveře\n007,reading,2000000,\n"
SEMICOLONS = "asset;type;usage;component\r\n007;failure;{};dveře\r\n007;reading;{};\r\n"


def read(data, config="", **options):
    return decode(data if isinstance(data, bytes) else data.encode(), "f", parse_config(config), **options)


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        "sep=;\nWork orders; 2026\n\n" + SEMICOLONS.format("1234,5", 2000000) + ";;;\n",
        SEMICOLONS.format("1.234,5", "2.000.000"),
        SEMICOLONS.format("1\u00a0234,50", "2\u202f000\u202f000"),
        SEMICOLONS.format("1'234.5", "2e6"),
        CLEAN.replace("usage,component", "usage,component,hours,date,timestamp"),
        CLEAN.replace("007", '="007"'),
        CLEAN.replace("asset,type,usage,component", "Vehicle No.,Event Type,Odometer (km),System"),
        CLEAN.replace("asset,type,usage", "Unit #,type,Engine hours"),
        CLEAN.replace("asset,type,usage", "EQUIPMENT,type,Mileage"),
        ' Asset , TYPE,Usage ,Component\n007 , Failure ,"1,234.5",dveře\n007,reading,"2,000,000"\n',
    ],
)
def test_an_ordinary_table_gives_the_events_of_the_clean_one(data):
    assert read(data).events == read(CLEAN).events
    assert not read(data).refused


def test_a_code_page_is_asked_for_where_the_letters_could_be_others():
    with pytest.raises(UserError, match=r"f line 2: .* set table\.encoding"):
        read(CLEAN.encode("cp1250"))
    stated = 'table.encoding = "cp1250"'
    assert read(CLEAN.encode("cp1250"), stated).events == read(CLEAN, stated).events == read(CLEAN).events


@pytest.mark.parametrize(
    ("component", "remark", "code_page"),
    [("přední dveře", "výměna", "cp1250"), ("Tür", "très usé", "cp1252"), ("ventilátor", "dveře", "cp1250")],
)
def test_a_code_page_is_not_asked_for_where_the_letters_that_are_read_are_certain(component, remark, code_page):
    text = f"asset;type;usage;component;remark\na;failure;1\u00a0200;{component};{remark}"
    assert [(each.usage, each.component) for each in read(text.encode(code_page)).events] == [(1200, component)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_configuration_and_json_from_windows_editors_are_read(tmp_path, encoding):
    (tmp_path / "c").write_bytes('# dveře\r\n[fleets."vozy Žďár"]\r\nunit = "km"\r\n'.encode(encoding))
    assert load_config(tmp_path / "c").fleets["vozy Žďár"].unit == "km"
    assert read('{"asset": "Žďár", "type": "end"}\r\n'.encode(encoding)).events[0].asset == "Žďár"


def test_a_configuration_in_a_doubtful_code_page_may_name_it(tmp_path):
    (tmp_path / "c").write_bytes('fleets."dveře".unit = "km"'.encode("cp1250"))
    with pytest.raises(UserError, match=r"table\.encoding"):
        load_config(tmp_path / "c")
    (tmp_path / "c").write_bytes('fleets."dveře".unit = "km"\ntable.encoding = "cp1250"'.encode("cp1250"))
    assert list(load_config(tmp_path / "c").fleets) == ["dveře"]


@pytest.mark.parametrize(
    "extra", ["Total,,2001234.5,", ",Grand total:,5,", "007 Celkem,,1,", "asset,type,usage,component"]
)
def test_totals_and_repeated_headers_are_left_out_and_counted(extra):
    batch = read(CLEAN + extra)
    assert (batch.events, batch.left_out, batch.refused) == (read(CLEAN).events, 1, [])


def test_an_asset_may_be_called_total():
    assert len(read(CLEAN + "Total,failure,5,").events) == 3
    assert len(read("vehicle,date\nTotal,2026-01-01\nTotal,1.2.2026", 'table.type = "failure"').events) == 2


@pytest.mark.parametrize(
    ("delimiter", "cells", "config", "usages"),
    [
        (";", ["1,234", "5"], "", [5]),
        (";", ["1.234", "5"], "", [5]),
        ("\t", ["1.234", "5"], "", [1.234, 5]),
        (";", ["1,234", "0,5"], "", [1.234, 0.5]),
        (";", ["1,234", "1,000,000"], "", [1234, 1e6]),
        (";", ["1.234", "7,25"], "", [1234, 7.25]),
        (";", ["1,234"], 'table.decimal = "."', [1234]),
        (";", ["1,234", "2.5"], 'table.decimal = ","', [1.234]),
        (";", ["1,234", "2.5", "3,5"], "", [2.5, 3.5]),
        (";", ["12,34", *["12,345"] * 9], "", [12.34]),
    ],
)
def test_a_number_with_two_meanings_is_settled_or_refused(delimiter, cells, config, usages):
    rows = [("asset", "type", "usage"), *(("a", "reading", each) for each in cells)]
    batch = read("\n".join(map(delimiter.join, rows)), config)
    assert [each.usage for each in batch.events] == usages
    assert ["set table.decimal" in each.reason for each in batch.refused] == [True] * (len(cells) - len(usages))


def workbook(kind, sheets):
    file = io.BytesIO()
    if kind == "xls":
        book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(at, column, cell, *[as_date] * isinstance(cell, datetime))
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_spreadsheet_gives_the_events_of_the_clean_table(kind):
    moment = datetime.fromisoformat("2026-03-04T12:30")
    rows = [
        ["Orders"],
        ["Asset", "Type", "Usage", "Time"],
        ["007", "failure", 1.234, moment],
        [12, "end", 5],
        ["x", "y"],
    ]
    batch = read(workbook(kind, {"notes": [["hello"]], "orders": rows}))
    assert batch.events == read("asset,type,usage,time\n007,failure,1.234,2026-03-04T12:30\n12,end,5").events
    assert [each.place for each in batch.refused] == ['f sheet "orders" row 5']
    both = workbook(kind, {"2025": rows[:3], "2026": rows})
    assert set(read(both).events) == set(batch.events)
    assert len(read(both, 'table.sheet = "2025"').events) == 1
    with pytest.raises(UserError, match="with `failureflow send`"):
        read(both, largest_unpacked=0)


def test_a_spreadsheet_that_is_vast_or_damaged_gives_a_message():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "asset", "x"
    book.save(file)
    for data in (file.getvalue(), file.getvalue()[:900], b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(UserError, match="damaged, locked by a password or too large"):
            read(data, largest_unpacked=2**24)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n5,failed\n6,censord", 'line 3: status "censord" is unknown; did you mean "censored"'),
        ("time,status\n5,failed\n6,", "line 3: status is missing"),
        ("time,status\n5,interval", "needs an upper age"),
        ("time,upper,status\n5,9,censored", "the status must be interval"),
        ("time,entry\n5,6", "entry is later than time"),
        ("time\n5\nfive", 'line 3: time "five" is not a number'),
        ("time\nnan", "must be a number of ordinary size"),
        ("time\n", "no row below the header"),
        ("size\n5", "found no header with time"),
        ("hours,km\n5,6", "could each be the time"),
    ],
)
def test_a_bad_table_of_lives_says_where_and_why(tmp_path, text, message):
    (tmp_path / "f").write_text(text)
    with pytest.raises(UserError, match=message):
        read_lives(tmp_path / "f", UNSTATED, print)


def test_one_column_of_lives_may_have_decimal_commas(tmp_path):
    (tmp_path / "f").write_text("Time\n14,79\n19,6\n")
    assert read_lives(tmp_path / "f", UNSTATED, print).time.tolist() == [14.79, 19.6]


def test_mangled_files_give_events_or_messages_and_an_assessment():
    dice, outcomes = random.Random(1), set()
    config = load_config(MAPPINGS / "work_orders.toml")
    dated = b'[{"asset":"a","type":"failure","usage":5,"time":"2026-03-04T10:00+01:00"},{"asset":"a","type":"end"}]'
    samples = [CLEAN.encode(), CLEAN.encode("utf-16"), SEMICOLONS.format("1.234,5", "2,000").encode("cp1250"), dated]
    samples += [(MAPPINGS / "work_orders.csv").read_bytes(), b"unit,date,type\na,4 Mar 26 3:05 PM +1,failure"]
    for trial in range(6000):
        data = bytearray(dice.choice(samples))
        for _ in range(dice.randint(1, 4)):
            at = dice.randrange(len(data))
            data[at : at + dice.randrange(3)] = dice.choices(b'\0\xff\xb2",;.:/\r\n e-[{019', k=dice.randrange(3))
        try:
            batch = decode(bytes(data), "f", config)
        except UserError:
            outcomes.add("unreadable")
            continue
        outcomes.add(bool(batch.refused))
        assert refusals_csv(batch.refused) and (trial % 60 or not assess(batch.events, config).report.errors)
    assert outcomes == {True, False, "unreadable"}


def test_fleets_in_a_table_that_differ_in_case_are_one_and_assets_stay_as_they_are_spelt():
    batch = read("asset,type,fleet\nBus 1,start,CITY\nbus  1,end,city\nBus 1,end,", "fleets.City = {}")
    found = [(event.asset, event.fleet) for event in batch.events]
    assert found == [("Bus 1", "City"), ("bus  1", "City"), ("Bus 1", None)]
    assert 'the fleet "CITY" is taken for "City", and so on' in batch.notes
    events = batch.events + read("asset,type,usage\nBus 1,reading,5").events
    assert list(assess(events, parse_config("")).report.assets) == ["Bus 1"]


def test_stray_quotes_swallow_no_rows_and_a_remark_may_have_several_lines():
    batch = read(
        'asset,type,usage,notes\na,failure,1,"12 pipe\na,failure,2,x\na,failure,3,hose 3"\na,failure,4,"b\nc, d"'
    )
    assert ([each.usage for each in batch.events], len(batch.refused)) == ([2, 3, 4], 1)


def test_a_row_that_only_mentions_a_total_is_kept_and_a_title_may_be_in_brackets():
    batch = read(
        "[Fleet report]\nunit;km;remark\n101;1000;Total brake failure\nAverage;1000;km", 'table.type = "failure"'
    )
    assert ([each.asset for each in batch.events], batch.left_out) == (["101"], 1)
