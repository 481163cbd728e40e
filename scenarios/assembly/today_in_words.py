"""A scenario's `today`, said back."""

from ...sim.internal import Words
from ..problems import Key
from .context import Context
from .known import months_known

_WHEN = {
    "in_transit": ("takeable from next month", "a month later"),
    "expiring": ("lost when this contract year ends", "a year later"),
}


def today_in_words(context: Context, words: Words) -> dict[str, str]:
    """Return the words for each of its keys that says anything."""
    today = context.root.today
    assert today is not None

    def volume(*key: str | int) -> str:
        return words.volume(context.numbers["today", *key])

    def in_turn(key: Key, count: int) -> str:
        return ", ".join(volume(*key, i) for i in range(count)) or "nothing"

    said = {"today": f"the run begins as {today.date} opens"}
    for part in ("storage", "taken", "put"):
        said[part] = "; ".join(f"{name} {volume(part, name)}" for name in getattr(today, part))
    if today.stage is not None:
        said["stage"] = f"{today.stage or 'none'} was in force last month"
    for part, (first, later) in _WHEN.items():
        entries = []
        for name, given in getattr(today, part).items():
            steps = [f"{volume(part, name, i)} {later if i else first}" for i in range(len(given))]
            entries += [f"{name} {', '.join(steps)}"] if steps else []
        said[part] = "; ".join(entries)
    if today.recent_supply:
        said["recent_supply"] = f"{in_turn(('recent_supply',), len(today.recent_supply))}, the latest last"
    said["recent_takes"] = "; ".join(
        f"{name} {in_turn(('recent_takes', name), len(given))}, the latest last"
        for name, given in today.recent_takes.items()
    )
    said["recharge_factor"] = "; ".join(f"{name} {words.share(share)}" for name, share in today.recharge_factor.items())
    said["out_of_service"] = ", ".join(today.out_of_service)
    known = []
    for name, given in today.known.items():
        for when, value in given.items():
            share = context.share(value)
            amount = volume("known", name, when) if share is None else words.share(share)
            if any(indicator.name == name for indicator in context.root.indicators):
                amount = f"{value:g}"
            known.append(f"{name} {amount} in {months_known(context, name, when)}")
    said["known"] = "; ".join(known)
    return {part: text for part, text in said.items() if text}
