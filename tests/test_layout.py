"""Folders import only those before them, and only what those offer."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = ["sim", "policies", "scenarios", "studies", "report", "cli"]
OFFERED = {(), ("internal",), ("options",)}


def imports(path):
    """Each relative import's target, as its parts from the root."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.relative_to(ROOT).parts[: -node.level] + tuple(filter(None, (node.module or "").split(".")))
            yield from [base] if base else ((name.name,) for name in node.names)


@pytest.mark.parametrize("folder", ORDER)
def test_imports_point_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for top, *rest in imports(path):
            if top != folder:
                assert ORDER.index(top) < ORDER.index(folder) and tuple(rest) in OFFERED, f"{path}: {top} {rest}"


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT).parts for top in ORDER for path in (ROOT / top).rglob("*.py")}
    assert {".".join(["aquibank", *parts]) for parts in folders} | {"aquibank"} == set(listed)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import aquibank.cli", "numpy"),
        (
            (
                "from aquibank import scenarios as s; assert s.check(s.load('agency').replace({'policy':"
                " 'perfect-foresight'}))['valid']"
            ),
            "numba",
        ),
    ],
)
def test_help_and_check_stay_light(code, absent):
    subprocess.run([sys.executable, "-c", f"{code}; import sys; assert {absent!r} not in sys.modules"], check=True)


# A part of sim imports only from those before it.
SIM_LAYERS = [
    *("errors", "arrays", "atomic_files", "netcdf_lock", "kernel_cache", "kernels", "ziggurat", "random_streams"),
    *("model", "state", "month", "linear", "terms", "block", "policy", "results", "engine", "simulation"),
    *("internal", "__init__"),
]


def test_the_layers_inside_sim_run_one_way():
    for path in (ROOT / "sim").rglob("*.py"):
        own = path.relative_to(ROOT / "sim").parts[0].removesuffix(".py")
        for _, *rest in imports(path):
            assert not rest or SIM_LAYERS.index(rest[0]) <= SIM_LAYERS.index(own), f"{path}: {rest}"
