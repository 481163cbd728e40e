"""What a result says of the scenario that it came from."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...sim import Model
from ..documents.yaml_writer import to_yaml
from .accounts import Accounts
from .context import Context
from .description import describe
from .flows import Flows


class Provenance(Mapping[str, str]):
    """Each text is written when it is first read, since a study reads few of its variants'. It pickles as a dict."""

    def __init__(self, context: Context, model: Model, accounts: Accounts, flows: Flows, source: str) -> None:
        self._written: dict[str, str] = {}
        self._writers: dict[str, Callable[[], str]] = {
            "scenario": lambda: _resolved(context, flows),
            "scenario_source": lambda: source,
            "input_checksums": lambda: json.dumps(context.files.checksums),
            "price_unit": lambda: context.price_unit.name,
            "assumptions": lambda: json.dumps(describe(context, model, accounts, flows)),
        }

    def __getitem__(self, name: str) -> str:
        if name not in self._written:
            self._written[name] = self._writers[name]()
        return self._written[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._writers)

    def __len__(self) -> int:
        return len(self._writers)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _resolved(context: Context, flows: Flows) -> str:
    root, given = context.root, context.keys
    resolved = given | {name: getattr(root, name) for name in ("format_version", "unit", "year_start", "discount_rate")}
    resolved |= {
        "price_unit": context.price_unit.name,
        "start": context.date(0),
        "months": context.months,
        "ensemble": {"realizations": flows.realizations, "seed": root.ensemble.seed} | given.get("ensemble", {}),
    }
    return to_yaml({key: resolved[key] for key in root.vocabulary() if key in resolved})
