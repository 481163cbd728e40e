"""Every kind of result, and its answer as plain data and in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...sim import InputError
from ...sim.internal import in_order
from ..assessments.answer import ASSESS
from ..calibrations.answer import CALIBRATE
from ..comparisons.alternatives_answer import ALTERNATIVES
from ..comparisons.policies_answer import COMPARE
from ..explorations.answer import EXPLORE
from ..outlooks.answer import OUTLOOK
from ..runs.answer import RUN
from ..runs.summary import of_run
from ..statistics.intervals import ENOUGH
from ..stresses.answer import STRESS
from ..survivals.answer import SURVIVAL
from ..tuning.answer import TUNE
from ..yields.answer import YIELD
from .number_formats import counted
from .study import Summary, beyond

STUDIES = {
    study.kind: study
    for study in (RUN, COMPARE, ALTERNATIVES, YIELD, STRESS, SURVIVAL, TUNE, EXPLORE, ASSESS, OUTLOOK, CALIBRATE)
}


def summary(result: xr.Dataset) -> Summary:
    """Give a run or a study as data fit for JSON.

    Args:
        result: The Dataset of a run or a study.

    Returns:
        The answer, as a dict. An estimate is {"value", "low", "high"}, with its 95 % interval.

        `metrics` holds each mean with its spread, and `durations` each Kaplan-Meier median with the count censored. A
        study adds its own keys to those of the run that it holds. What is unknown is None, never NaN.

    Examples:
        >>> from aquibank import studies
        >>> data = studies.summary(studies.run("paper-example-1"))
        >>> round(data["metrics"]["total_shortage"]["value"])  # kaf
        400
    """
    if result.attrs.get("kind") == "evaluate":
        raise InputError("A table of samples has no one answer. Work on its metrics with xarray, or use explore.")
    if result.attrs.get("kind") not in STUDIES or "member" not in result.sizes:
        raise InputError("This is not the result of a run, or of a study such as compare, firm_yield or stress.")
    result, kind = in_order(result), result.attrs["kind"]
    return _plain({"kind": kind, **STUDIES[kind].summarize(result), **of_run(result)})


def headline(result: xr.Dataset) -> list[str]:
    """Put the answer of a run or a study in a few sentences.

    Args:
        result: The Dataset of a run or a study.

    Returns:
        The sentences, with the main one first and the cautions last.

    Examples:
        >>> from aquibank import studies
        >>> print(studies.headline(studies.survival("paper-example-1"))[0])
        Demand is met for 100 months before the first shortage.
    """
    return sentences(summary(result))


def sentences(data: Summary) -> list[str]:
    return [*STUDIES[data["kind"]].sentences(data), *_cautions(data)]


def _cautions(data: Summary) -> Iterator[str]:
    count, failed = data["realizations"], data["failed_realizations"]
    if data["sampling"] == "identical":
        where = "the first scenario" if "alternatives" in data else "this scenario"
        yield f"Nothing in {where} is random, so its {count:,} realizations are identical and give no interval."
    elif data["sampling"] == "dependent":
        yield "The realizations overlap or repeat, so they are not independent and no interval is given."
    elif 0 < failed < min(ENOUGH, count) and data["sampling"] == "independent" and data["kind"] != "outlook":
        where = " in the scenario as written" if data["kind"] == "explore" else ""
        yield (
            f"Only {counted(failed, 'realization')} had a shortage{beyond(data)}{where}, so the intervals on means may"
            " be too narrow."
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value
