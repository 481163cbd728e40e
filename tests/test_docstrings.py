"""Every public function, class and method describes its parameters, and has an example that prints what it says."""

import doctest
import inspect
import re
from enum import Enum
from importlib import import_module

import pytest
from aquibank import scenarios, studies
from aquibank.studies.options import offered

FOLDERS = ("sim", "policies", "scenarios", "studies", "report")


def public():
    """Each public function, class and method by its dotted name. Constants and type aliases are neither."""
    for folder in FOLDERS:
        module = import_module(f"aquibank.{folder}")
        for name in module.__all__:
            thing = getattr(module, name)
            if is_ours(thing):
                yield f"{folder}.{name}", thing
                if inspect.isclass(thing):
                    for method, function in inspect.getmembers(thing, inspect.isroutine):
                        if not method.startswith("_") and is_ours(function):
                            yield f"{folder}.{name}.{method}", function


def is_ours(thing):
    is_code = inspect.isclass(thing) or inspect.isfunction(thing) or inspect.ismethod(thing)
    return is_code and thing.__module__.startswith("aquibank.")


def parameters(thing):
    """What a caller passes. Nobody calls a class that the engine makes."""
    if inspect.isclass(thing) and (issubclass(thing, BaseException | Enum) or vars(thing).get("_made_by_engine")):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def described(thing, title="Args"):
    """The names that have a description in one section of the docstring."""
    section = re.search(rf"^{title}:\n((?: .*\n?)+)", inspect.getdoc(thing) or "", re.MULTILINE)
    return re.findall(r"^    \*{0,2}(\w+): +\S", section[1], re.MULTILINE) if section else []


def examples(name):
    text = inspect.getdoc(PUBLIC[name]) or ""
    return doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, None)


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_it_describes_itself_and_its_parameters(name):
    thing = PUBLIC[name]
    text = thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)
    # A dataclass or a named tuple with no docstring is given its signature as one.
    assert text and not text.startswith(f"{thing.__name__}("), "Write a docstring."
    assert sorted(described(thing)) == sorted(parameters(thing)), "List each parameter, and no other, under Args."


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example(name):
    owner = name.rpartition(".")[0]
    found = examples(name).examples
    if owner in PUBLIC:
        found += examples(owner).examples
    assert any(example.want for example in found), "Add an example that prints something, under Examples."


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize("name", [name for name in PUBLIC if examples(name).examples])
def test_the_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(examples(name), out=said.append)
    assert not outcome.failed, "".join(said)


def test_a_study_describes_only_the_common_options_that_it_takes():
    assert {parameter.name for parameter, _ in offered("tune")} < set(described(studies.tune))
    assert "options" not in described(studies.tune)
    assert "seed" not in described(studies.assess)


def test_scenario_shows_every_top_level_key():
    assert described(scenarios.Scenario, "Keyword Args") == list(scenarios.json_schema()["properties"])
