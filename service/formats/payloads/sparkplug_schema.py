"""The part of Sparkplug B's protobuf schema that readings need (Sparkplug 3.0, 6.4).

It is built here, because generated code is tied to one version of protobuf.
"""

from functools import cache
from typing import Any

from prognostics import InputError

# For each message: field name, number and type. [] marks a repeated field.
_MESSAGES = {
    "Payload": [
        ("timestamp", 1, "uint64"),
        ("metrics", 2, "Metric[]"),
        ("seq", 3, "uint64"),
        ("uuid", 4, "bytes"),
        ("body", 5, "bytes"),
    ],
    # A payload whose metrics can be counted without building them.
    "Outline": [("metrics", 2, "bytes[]")],
    "Metric": [
        ("name", 1, "bytes"),
        ("alias", 2, "uint64"),
        ("timestamp", 3, "uint64"),
        ("datatype", 4, "uint32"),
        ("is_historical", 5, "bool"),
        ("is_transient", 6, "bool"),
        ("is_null", 7, "bool"),
        ("properties", 9, "PropertySet"),
        ("int_value", 10, "uint32"),
        ("long_value", 11, "uint64"),
        ("float_value", 12, "float"),
        ("double_value", 13, "double"),
        ("boolean_value", 14, "bool"),
        ("string_value", 15, "bytes"),
        ("template_value", 18, "Template"),
    ],
    "Template": [("metrics", 2, "Metric[]"), ("is_definition", 5, "bool")],
    "PropertySet": [("keys", 1, "bytes[]"), ("values", 2, "PropertyValue[]")],
    "PropertyValue": [
        ("int_value", 3, "uint32"),
        ("long_value", 4, "uint64"),
        ("string_value", 8, "bytes"),
    ],
}


@cache
def message_class(name: str = "Payload") -> Any:
    """The class of a message. Its texts are bytes, so that bad UTF-8 spoils only itself."""
    try:
        from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
    except ImportError:
        raise InputError(
            "the format sparkplug needs protobuf: pip install 'alphacut[sparkplug]'"
        ) from None

    kinds = descriptor_pb2.FieldDescriptorProto
    schema = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = schema.message_type.add(name=message_name)
        for field_name, number, declared in fields:
            kind = declared.removesuffix("[]")
            field = message.field.add(name=field_name, number=number)
            field.label = kinds.LABEL_OPTIONAL if kind == declared else kinds.LABEL_REPEATED
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
            if field_name.endswith("_value"):
                field.oneof_index = 0
        if any(field.HasField("oneof_index") for field in message.field):
            message.oneof_decl.add(name="value")
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(schema.SerializeToString())
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(name))
