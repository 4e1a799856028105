import json
from datetime import UTC, datetime

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import UserError
from monitor.events.decode import decode
from monitor.events.event import TYPES, Event
from monitor.events.stored import restore, store_events

ROWS = [
    {"asset": "007", "type": "start", "usage": 0, "fleet": "f"},
    {"asset": "007", "type": "failure", "usage": 12.5, "time": "2026-03-04T13:00+01:00", "colour": "red"},
]
CSV = "asset,type,usage,fleet,time,colour\n007,start,0,f,,\n007,failure,12.5,,2026-03-04 12:00,red\n"


def ids(text):
    return [each.id for each in decode(text.encode(), "f").events]


def test_the_three_formats_give_the_same_events():
    array, lines, table = (
        decode(text.encode(), "f").events
        for text in (json.dumps(ROWS, indent=1), "\n".join(map(json.dumps, ROWS)), CSV)
    )
    assert array == lines == table
    failure = msgspec.structs.replace(table[1], id=None)
    assert failure == Event("007", "failure", 12.5, datetime(2026, 3, 4, 12, tzinfo=UTC))


def test_events_are_unchanged_by_being_sent_or_stored():
    events = decode(CSV.encode(), "f").events
    assert decode(msgspec.json.encode(events), "f").events == events
    assert restore(store_events(events), "f").events == events


def test_an_id_from_content_is_the_same_in_every_version():
    # Stored histories hold these, so a file sent again after an upgrade must get the same ones.
    assert ids(CSV) == ["3e68a2b05c6e4e1b0df9", "a0b14507f0ccf803fdac"]


def test_identical_failures_in_one_file_are_separate_and_keep_their_ids():
    once, twice = ids("asset,type,usage\na,failure,5"), ids("asset,type,usage\na,failure,5\na,failure,5.0")
    assert twice == [once[0], once[0] + "-2"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"usage": "12O00"}, 'usage "12O00" is not a number'),
        ({"usage": "1_000"}, "is not a number"),
        ({"usage": float("nan")}, "is not a number"),
        ({"usage": True}, "is not a number"),
        ({"usage": float("inf")}, "is larger than"),
        ({"usage": 10**400}, "is larger than"),
        ({"usage": -1}, "is negative"),
        ({"usage": None}, "a failure needs a usage or a time"),
        ({"asset": " "}, "asset is missing"),
        ({"asset": ["a"]}, "is not text"),
        ({"asset": "a\x1b[2J"}, r'asset "a\x1b[2J" holds a line break or another control character'),
        ({"asset": "\ud800"}, "control character"),
        ({"component": "c" * 201}, "is longer than 200"),
        ({"type": "failed"}, 'did you mean "failure"?'),
        ({"type": "retract"}, "id is missing"),
        ({"revision": 2}, "id is missing"),
        ({"revision": 1.5, "id": "x"}, "is not a whole number"),
        ({"time": "9999-12-31T23:59:59.999999"}, "is not between the years"),
        ({"time": "03/04/2026"}, "write it in ISO 8601"),
        ({"time": "0001-01-01T00:00+10:00"}, "write it in ISO 8601"),
    ],
)
def test_a_bad_event_is_refused_with_place_and_reason_between_good_ones(change, reason):
    good = {"asset": "a", "type": "failure", "usage": 1}
    batch = decode(json.dumps([good, good | change, good]).encode(), "f.json")
    assert len(batch.events) == 2
    [refusal] = batch.refused
    assert refusal.place == "f.json item 2"
    assert reason in refusal.reason
    assert msgspec.json.decode(msgspec.json.encode(refusal))["record"].startswith('{"asset"')


@pytest.mark.parametrize("bad", ["{broken", "nonsense", "[1]", "7", '{"a":' * 100_000], ids=lambda bad: bad[:9])
@pytest.mark.parametrize("line", [1, 2])
def test_a_broken_json_line_costs_only_itself(bad, line):
    lines = [json.dumps(row) for row in ROWS]
    lines.insert(line - 1, bad)
    batch = decode("\n".join(lines).encode(), "f")
    assert (len(batch.events), [each.place for each in batch.refused]) == (2, [f"f line {line}"])


def test_a_stray_quote_or_comma_costs_only_its_row():
    rows = [
        '"a,failure,1,',
        "b,failure,2,",
        'c",failure,3,',
        "d,failure,4,000,x",
        'e,failure,5,"two\nlines"',
        'f,"',
    ]
    batch = decode("\n".join(["asset,type,usage,remark", *rows]).encode(), "f")
    assert [each.asset for each in batch.events] == ["b", 'c"', "e"]
    assert [each.place for each in batch.refused] == ["f line 2", "f line 5", "f line 8"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "nothing in it"),
        (b'[\n{"asset": "a",}\n]', "not valid JSON at line 2"),
        (b"asset,usage\na,1", "set table.type"),
        (b"asset,type,usage,Usage\n", 'two columns named "usage"'),
    ],
)
def test_a_file_that_cannot_be_read_says_why(data, message):
    with pytest.raises(UserError, match=message):
        decode(data, "f")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"format":99,"events":7}', "later version"),
        (b'{"format":1,"events":7}', "damaged"),
        (b"\xff", "damaged"),
    ],
)
def test_stored_events_that_cannot_be_read_are_never_skipped(data, message):
    with pytest.raises(UserError, match=message):
        restore(data, "row 1")


_ODD = st.sampled_from(["a", "a ", "", "č", "c\u030c", "x" * 201, "\x01", "all"])


@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "asset": st.sampled_from("ab") | _ODD,
                "type": st.sampled_from(TYPES[:5] * 3 + TYPES),
                "usage": st.sampled_from([0, -0.0, 1, 2.5, -1, 1e16]),
            },
            optional={
                "id": _ODD,
                "fleet": _ODD,
                "component": _ODD,
                "repair_hours": st.sampled_from([None, -0.0, 2]),
                "time": st.sampled_from(["2024-01-01T10:00:00.5+02:00", "", "1800-01-01"]),
            },
        ),
        min_size=1,
        max_size=2,
    )
)
@settings(max_examples=1000)
def test_the_quick_way_in_gives_what_the_general_one_does(rows):
    quick, general = (decode(prefix + json.dumps(rows).encode(), "f") for prefix in (b"", b" "))
    assert msgspec.json.encode(quick) == msgspec.json.encode(general)
