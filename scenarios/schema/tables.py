"""Limits, prices and losses that may follow a signal, and levels that may follow the calendar."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, TypeAdapter, create_model

from . import values as v
from .section import NO_SOURCE, Section, measure_of, row_form
from .series import AnySeries, by_name, twelve


class Table(Section):
    """A value that follows a signal. It is linear between rows, and the nearest row holds beyond them."""

    guesses: ClassVar = {
        **dict.fromkeys(("source", "of", "on", "signal", "indicator"), "by"),
        **dict.fromkeys(("rows", "values"), "table"),
        **dict.fromkeys(("step", "stepwise", "stepped"), "steps"),
    }

    by: v.Text
    """A store, an indicator, or a source that is given in percent `of` a full amount."""
    table: list[Any]
    steps: v.Flag = False
    """Hold each row's value from that row up to the next."""


class ByMonth(Section):
    """A level for each calendar month."""

    guesses: ClassVar = dict.fromkeys(("monthly", "months", "curve"), "by_month")
    hints: ClassVar = {
        **dict.fromkeys(("by", "table"), "This level cannot follow a signal. Give one level, or `by_month`"),
        **dict.fromkeys(("jan", "january", "January"), "Put the twelve months under `by_month`"),
    }

    by_month: Annotated[list[v.Bound], BeforeValidator(twelve, by_name(v.Bound))]
    """Twelve from January, or by name."""


def either(plain: Any, block: Any, is_block: Callable[[Any], bool], words: tuple[str, ...] = ()) -> Any:
    """A value of the type `plain`, a block of keys, or one of some words. An error speaks only of the form given."""

    adapter = cache(lambda is_of_block: TypeAdapter(block if is_of_block else plain))

    def read(data: Any, info: Any) -> Any:
        if isinstance(data, str) and data.strip().casefold() in words:
            return data.strip().casefold()
        return adapter(is_block(data)).validate_python(data, context=info.context)

    forms = plain | block | Literal[words] if words else plain | block
    return Annotated[Any, PlainValidator(read, forms), PlainSerializer(_written), v.Measure(measure_of([plain]) or "")]


def _written(value: Any) -> Any:
    if isinstance(value, list):
        return [_written(item) for item in value]
    return value.model_dump(exclude_unset=True) if isinstance(value, Section) else value


def _or_table(name: str, plain: Any, cell: Any = None, words: tuple[str, ...] = ()) -> Any:
    row = create_model(
        f"{name}Row", __base__=Section, __cls_kwargs__=NO_SOURCE, share=(v.Bound, ...), value=(cell or plain, ...)
    )
    rows = Annotated[list[Annotated[row, row_form(row)]], Field(min_length=1)]  # type: ignore[valid-type]
    described = Field(description="Rows of the signal and the value, by rising signal.")
    block = create_model(
        f"{name}Table", __base__=Table, __cls_kwargs__=NO_SOURCE, __doc__=Table.__doc__, table=(rows, described)
    )
    globals().update({row.__name__: row, block.__name__: block})  # where pickle looks for them
    return either(plain, block, lambda data: isinstance(data, dict) and bool(data.keys() & {"by", "table"}), words)


Price: Any = _or_table("Price", v.Price)
Money: Any = _or_table("Money", v.Money)
Annual: Any = _or_table("Annual", v.Annual, v.FiniteAnnual)
Loss: Any = _or_table("Loss", Annotated[float, *v.between(0, 1, "[)")], v.Share)
Limit: Any = _or_table("Limit", Annotated[AnySeries, v.Measure("limit")], v.Rate, ("unlimited",))
Curve: Any = either(v.Bound, ByMonth, lambda data: isinstance(data, dict | list) and "depth" not in data)
