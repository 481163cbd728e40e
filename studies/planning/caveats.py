"""What a plan takes for granted."""

from collections.abc import Iterator

from ...sim import Model
from .durations import Steady


def caveats(whole: Model, model: Model, pumps: bool, at_mean: bool = True) -> list[str]:
    """`model` is `whole` as it stands today. A plan that `pumps` takes water out."""
    notes = list(_access(whole, at_mean)) if pumps else []
    assert isinstance(model.hydrology, Steady)
    for source, share in model.hydrology.shares.items():
        notes.append(f"Terms that follow {whole.sources[source].name} are held at its first month's {share:.0%}.")
    left_out = {
        "outages": whole.outages,
        "natural recharge": whole.uses("natural_recharge"),
        "drought stages": whole.stages,
    }
    if pumps and any(left_out.values()):
        names = ", ".join(name for name, present in left_out.items() if present)
        notes.append(f"The duration leaves out {names}. Run the scenario to count them.")
    return notes


def _access(model: Model, at_mean: bool) -> Iterator[str]:
    if model.availability.hidden:
        yield "Availability is hidden, so the withdrawals are what to order. Less may arrive."
    elif model.uses("availability_sd") and at_mean:
        yield "The pumps are taken at their mean availability. If you know this month's, give it as the mean."
    if model.uses("availability_by_supply"):
        yield "The plan takes the supply as normal: availability's by_supply is not applied."
    if model.blending and model.blending.supply_concentration is not None:
        yield "The plan counts on no surface water for blending."
