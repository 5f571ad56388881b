"""JSON Schemas of the files and payloads, generated from the types that read and write them."""

from collections.abc import Sequence
from typing import Any

from pydantic import ConfigDict, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

Schema = dict[str, Any]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the key

    def sort(self, value: JsonSchemaValue, parent_key: str | None = None) -> JsonSchemaValue:
        return value

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        # Behind a validator, pydantic writes a limit under its own name, which no one else knows.
        written = super().generate_inner(schema)
        for ours, standard in _LIMITS.items():
            if ours in written:
                written[standard] = written.pop(ours)
        if written.get("format") == "path":
            del written["format"]
        return written


def generate(types: Sequence[Any], references: str) -> tuple[list[Schema], dict[str, Schema]]:
    """A schema for each type, and the definitions that they refer to under `references`."""
    # A TypedDict takes no config itself, but inherits that of a list around it.
    config = ConfigDict(use_attribute_docstrings=True)
    adapters = [TypeAdapter(list[kind], config=config) for kind in types]  # type: ignore[valid-type]
    schemas, shared = TypeAdapter.json_schemas(
        [(place, "validation", adapter) for place, adapter in enumerate(adapters)],
        ref_template=references + "{model}",
        schema_generator=_Generator,
    )
    return [schema["items"] for schema in schemas.values()], shared.get("$defs", {})


def json_schema(kind: Any, title: str) -> Schema:
    (schema,), definitions = generate([kind], "#/$defs/")
    if "$ref" in schema:
        schema = definitions.pop(schema["$ref"].rpartition("/")[2])
    document = {"$schema": _DIALECT, **schema, "title": title}
    return {**document, "$defs": definitions} if definitions else document
