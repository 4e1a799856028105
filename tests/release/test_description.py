import json
import random
from urllib.parse import quote

from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from monitor.events.event import FIELDS, TYPES
from tests.support import troubled
from tests.support.processes import Service, eventually, request


def test_the_service_answers_as_its_description_says(runtime, configure):
    with Service("serve", "--config", configure(troubled.CONFIG), *runtime) as service:
        validate(described := service.get("/api/v1/openapi.json"))
        fleet, bus, seen = quote(troubled.FLEET, safe=""), quote(troubled.BAD, safe=""), set()

        def check(path, status, query="", name="", body=None):
            method, data = "get" if body is None else "post", None if body is None else json.dumps(body).encode()
            found, answer = request(service.url + path.replace("{name}", name) + query, data)
            assert found == status, answer
            response = described["paths"][path][method]["responses"][str(status)]
            response = described["components"]["responses"][str(status)] if "$ref" in response else response
            if schema := response["content"].get("application/json", {}).get("schema"):
                Draft202012Validator(schema | {"components": described["components"]}).validate(json.loads(answer))
            seen.add((path, method))

        check("/api/v1/preview", 200, body=troubled.rows())
        check("/api/v1/events", 200, body=troubled.rows())
        check("/api/v1/preview/assets", 200, body=[{"asset": troubled.BAD, "make": "A"}])
        check("/api/v1/assets", 200, body=[{"asset": troubled.BAD, "make": "A"}])
        check("/api/v1/assets", 400, "?as_of=soon", body=[{"asset": troubled.BAD}])
        check("/api/v1/events", 422, body={"asset": "a"})
        check("/api/v1/events", 400, "?dates=soon", body=[])
        check("/api/v1/refused", 200, body=[{"place": "a", "reason": "b", "record": "c"}])
        eventually(lambda: service.get(f"/api/v1/lives?fleet={fleet}")[troubled.PART])
        eventually(lambda: service.get("/api/v1/report")["superheaters"][troubled.BOILER]["failures"])
        for kind, name in (("fleets", fleet), ("assets", bus), ("superheaters", quote(troubled.BOILER, safe=""))):
            check(f"/api/v1/{kind}/{{name}}", 200, name=name)
            check(f"/api/v1/{kind}/{{name}}", 404, name="none")
        check("/api/v1/lives", 200, f"?fleet={fleet}")
        check("/api/v1/cohorts", 200, "?fleet=trams&attribute=kind")
        check("/api/v1/cohorts", 400, "?fleet=trams&attribute=colour")
        check("/api/v1/dispatch", 200, f"?fleet={fleet}&usage=400")
        check("/api/v1/mission", 200, f"?asset={bus}")
        check("/api/v1/mission", 400, f"?asset={bus}&usage=far")
        for path in ("report", "refused", "openapi.json", "event.schema.json"):
            check(f"/api/v1/{path}", 200)
        for path in ("/metrics", "/-/healthy", "/-/ready"):
            check(path, 200)
        assert seen == {(path, method) for path, methods in described["paths"].items() for method in methods}


def test_the_service_takes_every_event_that_fits_the_schema_and_no_plain_one_that_lacks_a_field(tmp_path):
    dice = random.Random(1)
    values = [
        "x",
        "č 7",
        "",
        "a\nb",
        "x" * 201,
        -1,
        0,
        0.7,
        1,
        3,
        1e16,
        "2026-03-04",
        "2026-03-04T10:00+01:00",
        "sound",
        "plugged",
    ]
    events = [
        {"asset": "a", "type": dice.choice(TYPES), "usage": 5}
        | {key: dice.choice(values) for key in dice.sample(list(FIELDS), dice.randrange(4))}
        for _ in range(3000)
    ]
    bare = [
        {"asset": "a", "type": kind} | more for kind in TYPES for more in ({}, {"usage": 1}, {"time": "2026-03-04"})
    ]
    with Service("serve", "--data", tmp_path) as service:
        Draft202012Validator.check_schema(schema := service.get("/api/v1/event.schema.json"))
        fits = Draft202012Validator(schema).is_valid
        valid, lacking = [each for each in events + bare if fits(each)], [each for each in bare if not fits(each)]
        assert len(valid) > 500 and service.post(valid)[1]["refused"] == []
        assert len(service.post(lacking)[1]["refused"]) == len(lacking) > 10
