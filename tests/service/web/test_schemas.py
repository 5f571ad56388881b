"""The JSON Schemas and the OpenAPI description, against what the service reads and writes."""

import functools
import json
import subprocess
import sys
import tomllib

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator

from service.cli.schema import schema_of
from service.examples import EXAMPLES
from service.monitor.messages import Estimate
from tests.support import alphacut, wait_for


def closed(schema):
    """Published schemas leave room for new fields; here an undescribed field is a fault."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    copy = {key: closed(value) for key, value in schema.items()}
    is_table = schema.get("type") == "object" and "properties" in schema
    return {"additionalProperties": False, **copy} if is_table else copy


@functools.cache
def validator(name):
    schema = schema_of(name)
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(closed(schema))


def toml(text):
    """As an editor's validator sees it: dates are text."""
    return json.loads(json.dumps(tomllib.loads(text), default=str))


def test_the_command_prints_a_schema_with_descriptions():
    printed = json.loads(alphacut("schema", "estimate").stdout)
    assert "unbounded" in printed["$defs"]["Cut"]["properties"]["upper"]["description"]
    assert "did you mean 'config'" in alphacut("schema", "confg", status=2).stderr


def test_every_example_file_fits_its_schema():
    seen = set()
    for path in EXAMPLES.rglob("*.toml"):
        document = toml(path.read_text())
        name = "config" if "gateway" in document else "model" if "kind" in document else "policy"
        validator(name).validate(document)
        seen.add(name)
    assert seen == {"config", "model", "policy"}


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("mqtt = { protocol = 5, keepalive = '1min' }", True),
        ("assets = [{ class = 'a', topic = 't', in_service = 2019-06-30 }]", True),
        ("mqtt = { keepalive = 0 }", False),
        ("mqtt = { ulr = 'mqtt://127.0.0.1' }", False),
        ("assets = [{ topic = 't' }]", False),
        ("classes.a.alarms = [{ name = 'a', rul_below = 0 }]", False),
    ],
)
def test_the_config_schema_tells_right_from_wrong(text, valid):
    config = Draft202012Validator(schema_of("config"))
    assert config.is_valid(toml(f"gateway.id = 'bay'\n{text}")) == valid


def test_all_that_passes_over_mqtt_fits_its_schema(plant):
    pad, client, root = plant.new_pad(7), plant.client, plant.service.root
    commands = [
        {"command": "acknowledge", "alarm": "worn"},
        {"command": "shelve", "alarm": "worn", "duration": "8h", "note": "Kim"},
        {"command": "record", "kind": "failure"},
    ]
    for number, keys in enumerate(commands):
        command = {"id": f"{pad} {number}", "asset": pad, **keys}
        validator("command").validate(command)
        client.publish(f"{root}/commands", command)
    client.latest(f"{root}/commands/results", lambda result: result["id"] == f"{pad} 2")
    library = json.loads(alphacut("library", "export", plant.service.config).stdout)
    assert library["lives"]
    validator("library").validate(library)

    undo = {"command": "undo", "asset": pad}
    assert not validator("command").is_valid(undo)
    client.publish(f"{root}/commands", undo)
    client.latest(f"{root}/commands/results", lambda result: not result["done"])
    client.publish(f"{root}/commands", {**undo, "id": f"{pad} undo"})
    wait_for(lambda: plant.service.api(f"assets/{pad}")["readings"], "the record to be undone")

    names = {"status": "status", "estimate": "estimate", "events": "event"}
    names["results"] = "command-result"
    seen, fields = set(), set()
    for topic, payload, _ in list(client.messages):
        if topic.startswith(root) and topic != f"{root}/commands":
            name = "alarm" if "/alarms/" in topic else names[topic.rpartition("/")[2]]
            validator(name).validate(payload)
            seen.add(name)
            fields.update(payload)
    assert seen == {"alarm", *names.values()}
    assert fields >= Estimate.__annotations__.keys()


def test_the_served_description_is_valid_and_is_the_printed_one(service):
    served = service.api("openapi.json")
    OpenAPIV31SpecValidator(served).validate()
    assert served == schema_of("openapi")


def test_every_operation_answers_as_described(plant):
    pad, service = plant.new_pad(7), plant.service
    plant.client.publish(f"pads/{pad}", "broken")
    wait_for(lambda: service.api("rejections"), "the rejection")
    description = closed(service.api("openapi.json"))
    bodies = {"record": {"kind": "failure"}, "shelve": {"duration": 60}}

    def check(content, document):
        schema = {**content["application/json"]["schema"], "components": description["components"]}
        Draft202012Validator(schema).validate(document)

    def call(path, operation, asset, **options):
        body = None
        if "requestBody" in operation:
            body = bodies.get(operation["operationId"], {"note": "Kim"})
            check(operation["requestBody"]["content"], body)
        status, text = service.request(path.format(asset=asset, alarm="worn"), body, **options)
        content = operation["responses"][str(status)]["content"]
        if "text/plain" not in content:
            check(content, json.loads(text))
        return status

    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            assert call(path, operation, pad) == 200
            assert call(path, operation, pad, headers={"Host": "other.test"}) == 403
            if method == "post":
                assert call(path, operation, pad, token=None) == 401
            elif "{asset}" in path:
                for asset in ("panel", "gas", "contacts", "breaker", "mute"):
                    assert call(path, operation, asset) == 200
            if "{asset}" in path:
                assert call(path, operation, "nobody") == 404


def test_the_service_builds_no_schema_until_it_is_asked():
    code = (
        "import sys, service.gateway, service.web.api as api;"
        "print('service.schemas' in sys.modules, api.EventQuery.__pydantic_complete__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False False\n"
