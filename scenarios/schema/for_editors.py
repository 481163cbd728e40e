"""The JSON Schema of a scenario file, with which an editor completes and checks its keys."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from .root import Root


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """Give the JSON Schema of a scenario file, with which an editor completes and checks its keys.

    It knows each key and its form. Units, files and contradictions need `check`.

    Returns:
        The schema, as data fit for JSON.

    Examples:
        >>> from aquibank import scenarios
        >>> scenarios.json_schema()["properties"]["unit"]["default"]
        'hm3'
    """
    schema = Root.model_json_schema(schema_generator=_Plain)
    needed = [schema.pop("required"), ("supply", "sources"), ("aquifers", "reservoirs", "purchases")]
    one_of_each = [{"anyOf": [{"required": [key]} for key in (*keys, "extends")]} for keys in needed]
    return {"$schema": _Plain.schema_dialect, **schema, "allOf": one_of_each}
