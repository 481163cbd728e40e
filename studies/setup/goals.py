"""The metrics that a study may aim at, and the requirements that it may hold them to."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...sim import InputError, Model
from ...sim.internal import LIFT, ROUND_OFF, THRESHOLD, Array
from ..answers.number_formats import number
from ..statistics.stopping_rule import RELIABILITIES


def figures(metrics: Mapping[str, Array], model: Model) -> dict[str, Array]:
    """What may be minimized or required, for each realization."""
    plain = {name: values for name, values in metrics.items() if values.ndim == 1 and not np.isnan(values).any()}
    for name in ("first_call", "first_surplus", "first_failure", "months_sustained", "months_to_fill", "resilience"):
        plain.pop(name, None)  # a candidate may lack these
    more = {
        "failure_probability": np.isfinite(metrics["first_failure"]).astype(float),
        "vulnerability": np.nan_to_num(metrics["vulnerability"]),
        "outlay": metrics["total_cost"] - metrics.get("total_shortage_cost", 0),
    }
    more |= {"total_bought": metrics["total_bought"].sum(axis=1)} if "total_bought" in metrics else {}
    more |= _of_aquifers(metrics, model)
    return {name: values for name, values in (plain | more).items() if not name.startswith("worst_spell_start")}


def _of_aquifers(metrics: Mapping[str, Array], model: Model) -> dict[str, Array]:
    """Each is named as in total_energy.Basin. An aquifer that never falls below its threshold lasts the whole run."""
    found = {}
    if (energy := metrics.get("total_energy")) is not None:
        found["total_energy"] = energy.sum(axis=1)
        found |= {f"total_energy.{one.name}": energy[:, row] for row, one in enumerate(model.aquifers) if LIFT.of(one)}
    for row, aquifer in enumerate(model.aquifers):
        if THRESHOLD.of(aquifer) is not None:
            months, first = metrics["months_below_threshold"][:, row], metrics["first_below_threshold"][:, row]
            found[f"threshold_probability.{aquifer.name}"] = (months > 0).astype(float)
            found[f"months_below_threshold.{aquifer.name}"] = months
            found[f"first_below_threshold.{aquifer.name}"] = np.nan_to_num(first, nan=model.months)
    return found


def check_metric(name: str, known: Mapping[str, object], priced: bool) -> str:
    name = {"cost": "total_cost", "shortage": "total_shortage"}.get(name, name)
    if name not in known:
        name = re.sub(r"^(\w+)\[(.+)]$", r"\1.\2", name)  # as a key may be written too
    if name not in known and (of_each := [one for one in known if one.startswith(f"{name}.")]):
        if len(of_each) > 1:
            raise InputError(f"Several aquifers have {name}. Name one, as in {of_each[0]}.")
        name = of_each[0]
    if name not in known:
        raise InputError(f"This scenario has no metric {name!r}. Choose from: {', '.join(known)}.")
    if name.partition(".")[0].endswith(("cost", "outlay")) and not priced:
        raise InputError(f"The scenario gives no costs, so it has no {name}. Choose another metric.")
    return name


def check_objective(name: str, varied: Sequence[str]) -> None:
    if name.startswith("first_below_threshold"):
        raise InputError(f"A later {name} is better, so it is not to be minimized. Require it, as in {name}>=120.")
    if name in (*RELIABILITIES, "drought_reliability"):
        raise InputError(f"More {name} is better, so it is not to be minimized. Require it, as in {name}>=0.98.")
    for key in varied:
        if name.endswith("cost") and key.startswith(("shortage_cost", "discount_rate", "price_escalation")):
            raise InputError(
                f"{key} says how costs are counted, so changing it would lower {name} and save nothing. Vary something"
                " that you can decide, or minimize another metric."
            )


class Requirement(NamedTuple):
    metric: str
    sign: int  # 1 for at least, and -1 for at most
    mark: float
    text: str

    @classmethod
    def of(cls, text: str) -> "Requirement":
        parts = re.fullmatch(
            r"\s*(\w+(?:[.\[].+?)?)\s*([<>])=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*", str(text)
        )
        if not parts:
            raise InputError(
                f'Cannot read the requirement {text!r}. Write it like "time_reliability>=0.98", in quotes.'
            )
        return cls(parts[1], 1 if parts[2] == ">" else -1, float(parts[3]) / (100 if parts[4] else 1), text.strip())

    def miss(self, value: float) -> float:
        """By how much a mean falls short, as a share of the mark."""
        short = self.sign * (self.mark - value) / (abs(self.mark) or 1)
        return short if short > ROUND_OFF else 0.0


def is_share(metric: str) -> bool:
    """Tell whether a metric, which may be of a named aquifer, is a chance or a reliability."""
    return metric.partition(".")[0].endswith("ility")


def is_total(metric: str) -> bool:
    """Tell whether a metric is a sum over the run, which an answer gives by the year."""
    return metric.startswith(("total_", "outlay"))


def sample_variable(metric: str) -> str:
    """Name the variable that holds each sample's mean. NetCDF allows no slash or control character in a name."""
    return "sample_" + re.sub(r"[/\x00-\x1f\x7f]", lambda found: f"%{ord(found[0]):02X}", metric)


def about_totals(required: Sequence[Requirement], months: int) -> list[str]:
    """The answers give a total as a year's, and a requirement on it may be taken to do so too."""
    return [
        f"{one.text} is on the total of the run's {months:,} months, which is {number(12 * one.mark / months)} a year."
        for one in required
        if is_total(one.metric) and one.mark and months != 12
    ]
