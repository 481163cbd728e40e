"""Many changed copies of one scenario, made one at a time so that memory stays flat."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...scenarios import Scenario
from ...sim import InputError
from ..options import Options
from .case import Case, PolicySpec, choose_policy, prepare

Change = Callable[[Scenario, Mapping[str, Any]], Scenario]
_MOST_NOTES = 12
_FIGURE = re.compile(r"(?<![\w.])(?<!line )\d[\d,.e+-]*")


@dataclass
class _Note:
    text: str  # as it first came
    samples: int = 0
    last_sample: int = -1
    differs: bool = False  # in its figures, from sample to sample


class Samples:
    """Makes the cases of one sample after another, and gathers what the user should know of them all."""

    def __init__(self, source: Scenario, options: Options, change: Change = Scenario.replace) -> None:
        self._source, self._options, self._change = source, replace(options, trajectories=0), change
        self._notes: dict[tuple[str, int], _Note] = {}  # by their words without their figures
        self._count = 0

    def cases(self, changes: Mapping[str, Any], policies: list[PolicySpec], name: str) -> Iterator[Case]:
        """Yield one sample's case under each policy. None is as the options have it. An error has its `name`."""
        self._count += 1
        try:
            scenario = self._change(self._source, changes)
            made = [self._case(scenario, spec) for spec in policies]
        except InputError as error:
            values = ", ".join(f"{key} = {_shown(value)}" for key, value in changes.items())
            raise InputError(f"{name} cannot run, with {values}. {error}") from None
        for case in made:
            self._keep(case.notes)
            yield case

    def notes(self) -> list[str]:
        """List each note once. One that is not true of all the samples says of how many it is."""
        said = []
        for note in self._notes.values():
            if note.samples == self._count and not note.differs:
                said.append(note.text)
            else:
                figures = ", with the figures of the first" if note.differs else ""
                said.append(f"In {note.samples:,} of the {self._count:,} samples{figures}: {note.text}")
        if len(said) > _MOST_NOTES:
            said[_MOST_NOTES:] = [f"There are {len(said) - _MOST_NOTES:,} more notes. Run one sample to see its own."]
        return said

    def _case(self, scenario: Scenario, spec: PolicySpec) -> Case:
        options = self._options if spec is None else replace(self._options, policy=spec)
        return prepare(scenario, choose_policy(scenario, options), options)

    def _keep(self, notes: tuple[str, ...]) -> None:
        seen: Counter[str] = Counter()  # one case may have the same words twice, of Bank 1 and of Bank 2
        for text in notes:
            words = _FIGURE.sub("", text)
            seen[words] += 1
            note = self._notes.setdefault((words, seen[words]), _Note(text))
            if note.last_sample != self._count:
                note.samples, note.last_sample = note.samples + 1, self._count
            note.differs |= text != note.text


def _shown(value: object) -> str:
    return format(value, ".6g") if isinstance(value, float) else str(value)
