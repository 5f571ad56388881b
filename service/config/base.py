"""What every table of every TOML file has in common."""

import difflib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from prognostics.uncertainty import Possibility, Sensor, uncertain_number


def key_error(key: str, cause: str) -> PydanticCustomError:
    """An error for a table's validator to raise, which blames one of the table's keys."""
    return PydanticCustomError("key", "{cause}", {"key": key, "cause": cause})


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(known)
    if close := difflib.get_close_matches(name.lower(), names, n=1):
        return f"did you mean '{close[0]}'?"
    return f"the choices are {', '.join(names)}" if names else "none is defined"


class Settings(BaseModel):
    """A table. Docstrings under its fields become the descriptions in the JSON Schema."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        defer_build=True,
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for key, value in table.items():
                if key not in fields:
                    raise key_error(key, f"unknown key; {suggestion(key, fields)}")
                # pydantic would read `true` as the number 1.
                if isinstance(value, bool) and "bool" not in str(fields[key].annotation):
                    raise key_error(key, "cannot be true or false")
        return table


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    return Path(folder, Path(str(path).replace("\\", "/")).expanduser())


_NUMBERS = {"type": "array", "items": {"type": "number"}}
_UNCERTAIN_SCHEMA = {
    "anyOf": [
        {"type": "number"},
        {**_NUMBERS, "minItems": 2, "maxItems": 4},
        {
            "type": "object",
            "properties": {
                "intervals": {"type": "array", "items": _NUMBERS},
                "confidence": _NUMBERS,
            },
            "required": ["intervals", "confidence"],
            "additionalProperties": False,
        },
    ]
}

RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
UncertainNumber = Annotated[
    Possibility,
    PlainValidator(uncertain_number),
    PlainSerializer(repr),
    WithJsonSchema(_UNCERTAIN_SCHEMA),
]


class SensorSettings(Settings):
    """A sensor's errors, as its data sheet gives them."""

    sigma: NonNegative = 0.0
    """Standard deviation of the noise, in the value's unit."""
    relative_error: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Bound on the systematic error, as a share of the value."""
    absolute_error: NonNegative = 0.0
    """Bound on the systematic error, in the value's unit."""

    def build(self) -> Sensor:
        return Sensor(self.sigma, self.relative_error, self.absolute_error)
