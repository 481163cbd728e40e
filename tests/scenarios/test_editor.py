import json
import re
from importlib.resources import files
from pathlib import Path

import pytest
import yaml
from aquibank import scenarios
from jsonschema import Draft202012Validator

EVERYTHING = Path(__file__).parents[1] / "formats/version-1.yaml"


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(scenarios.json_schema()))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize("file", [EVERYTHING, *(files(scenarios) / f"bundled/{n}.yaml" for n in scenarios.bundled())])
def test_good_scenarios_validate(validator, file):
    validator.validate(yaml.safe_load(file.read_text()))


@pytest.mark.parametrize(
    ("old", "new"),
    [("min_storage", "least_storage"), ("96%", "96"), ("beta", "gamma"), ("scale:", "scael:"), ("capacity: 100,", "")],
)
def test_bad_keys_and_values_do_not(validator, old, new):
    assert not validator.is_valid(yaml.safe_load(EVERYTHING.read_text().replace(old, new)))


def test_the_docs_name_every_key(validator):
    text = (Path(__file__).parents[2] / "docs/reference/scenario.md").read_text()
    blocks = [validator.schema, *validator.schema["$defs"].values()]
    assert {key for block in blocks for key in block["properties"]} - set(re.findall(r"`(\w+)`", text)) == set()
