"""How a release was called. `python interface.py RELEASE` stores that of the installed aquibank."""

import inspect
import json
import sys
from pathlib import Path

import typer
from aquibank import cli, policies, report, scenarios, sim, studies

FOLDER = Path(__file__).parent
# What the manual names on each public class.
MEMBERS = {
    "sim.Block": "at demand draws lose model month monthly recharge restrict shortage cost storage supply terms "
    "withdrawal",
    "sim.Model": "names",
    "sim.Month": "buy move put stored take taken",
    "sim.Phase": "OPEN CALENDAR USER ACCESS STORAGE OPERATE SETTLE CLOSE",
    "sim.Policy": "attributes block_size check decide metrics name recharge start withdraw",
    "sim.Request": "amount annual_left chance cost coupling limit month months_to_renewal storage terms usable",
    "sim.Request.chance": "firm",
    "sim.Request.coupling": "bound matrix",
    "sim.Terms": "capacity max_pumping max_recharge recharge_cost recovery use_cost use_value",
    "scenarios.Scenario": "replace value",
}


def described(item):
    """A function's parameters with their plain defaults, an array's number of axes, or else nothing."""
    if inspect.isfunction(item) or inspect.ismethod(item):
        found = inspect.signature(item).parameters.values()
        return {p.name: [p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found}
    return {"axes": ["ARRAY", item.ndim]} if hasattr(item, "ndim") else {}


def names():
    folders = (sim, policies, scenarios, studies, report)
    return {f"{f.__name__}.{name}": described(getattr(f, name)) for f in folders for name in f.__all__}


def members():
    """Most are set as a run goes, so they are read from the objects that a user's policy and process are given."""
    found = {}

    def note(owner, item):
        found.update({f"aquibank.{owner}.{name}": described(getattr(item, name)) for name in MEMBERS[owner].split()})

    class Spy(sim.Policy):
        def decide(self, month):
            note("sim.Month", month)
            return super().decide(month)

        def withdraw(self, request):
            note("sim.Request", request)
            note("sim.Request.chance", request.chance)
            note("sim.Request.coupling", request.coupling)
            note("sim.Terms", request.terms)
            return 0 * request.limit

    def process(block):
        yield block.at(0, sim.Phase.SETTLE)
        note("sim.Block", block)
        note("sim.Model", block.model)

    bank = {"capacity": 9, "initial_storage": 5, "max_pumping": 2, "max_recharge": 2}
    scenario = scenarios.Scenario(
        aquifers=[bank | {"name": name, "availability": {"mean": 0.8, "sd": 0.05}} for name in "AB"],
        availability={"effect": "cuts-delivery"},
        shared_limits=[{"name": "Plant", "max_pumping": 3}],
        unit="kaf",
        supply=[1],
        demand=2,
    )
    studies.run(scenario, policy=Spy(), processes=[process], realizations=2)
    note("sim.Phase", sim.Phase)
    note("sim.Policy", sim.Policy())
    note("scenarios.Scenario", scenario)
    return found


def commands():
    """Each command's flags, and whether each takes a value."""
    return {
        f"aquibank {name}": {
            flag: ["SWITCH" if option.is_flag else "FLAG", None]
            for option in command.params
            for flag in option.opts
            if flag.startswith("-")
        }
        for name, command in typer.main.get_command(cli.app).commands.items()
    }


def interface():
    return names() | members() | commands()


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in interface().items()]
    (FOLDER / f"interface-{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
