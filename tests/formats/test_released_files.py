"""The files beside this one are as a release stored them. Never edit them: a new format version adds its own pair."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from aquibank import report, scenarios, sim, studies
from aquibank.sim.results.dataset import FORMAT_VERSION

pytestmark = [
    pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning"),
    pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1)),
]


def stored(version, suffix):
    return Path(__file__).with_name(f"version-{version}{suffix}")


def test_the_result_opens_whole(version, tmp_path):
    with xr.open_dataset(stored(version, ".nc")) as plain, sim.open_result(stored(version, ".nc")) as result:
        assert plain.attrs["format_version"] == version
        for name, variable in plain.variables.items():
            np.testing.assert_array_equal(result[name], variable)
        assert studies.summary(result)["metrics"]["total_shortage"]["value"] == pytest.approx(
            plain.total_shortage.mean()
        )
    report.write_html(stored(version, ".nc"), tmp_path / "page.html")
    assert "Every kind of term" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_scenario_still_gives_the_stored_result(version, tmp_path):
    with sim.open_result(stored(version, ".nc")) as result:
        (tmp_path / "carried.yaml").write_text(result.attrs["scenario"], encoding="utf-8")
        for path in (stored(version, ".yaml"), tmp_path / "carried.yaml"):
            again = studies.run(scenarios.load(path), trajectories=result.sizes["realization"])
            for name, variable in result.data_vars.items():
                np.testing.assert_allclose(again[name], variable, rtol=1e-7, atol=1e-9, err_msg=name)
