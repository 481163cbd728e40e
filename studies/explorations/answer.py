"""The answer of `explore`."""

import json
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr

from ..answers.failures import allowance
from ..answers.key_names import capitalized, heading, key_words, name_of, value_of
from ..answers.metric_names import as_subject, described, requirement_in_words
from ..answers.number_formats import all_of, counted, percent, stated
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, both, estimate, is_varied, table
from ..setup.goals import Requirement, sample_variable
from ..statistics.intervals import ENOUGH

_SLIGHT = 0.05  # an input with a part in less of the variance than this hardly matters
_DENSER = 1.25  # a box tells something if failure is this many times as common in it as in all the samples
_MOSTLY = 0.75  # or if this share of it fails, which is a little under its aim, since other samples measure it
_MOST_NAMED = 4
_DIRECTIONS = {"raises": "raises it", "lowers": "lowers it", "both": "does either", "none": "made no change"}


def _summarize(result: xr.Dataset) -> Summary:
    attrs, noise = result.attrs, result.attrs["metric_round_off"]
    means, written = result[sample_variable(attrs["metric"])].values, json.loads(attrs["written_means"])
    required = [Requirement(**one) for one in json.loads(attrs["requirements"])]
    # Each row's first two samples are independent, and the indices share out their variance.
    independent = means.reshape(attrs["design_rows"], -1)[:, :2]
    return {
        "metric": attrs["metric"],
        "samples": len(means),
        "varies": bool(np.ptp(means) > noise),
        "costed": bool(attrs["costed"]),
        "spread": {
            "min": means.min(),
            "median": np.median(means),
            "max": means.max(),
            "written": written.get(attrs["metric"]),
        },
        "unusual_samples": np.sum(np.abs(independent - np.median(independent)) > noise),
        "sensitivity": _ranked(result),
        "requirements": [
            {
                "text": one.text,
                "metric": one.metric,
                "share_missing": np.mean([one.miss(mean) > 0 for mean in result[sample_variable(one.metric)].values]),
                "met_as_written": not one.miss(written[one.metric]) if one.metric in written else None,
            }
            for one in required
        ],
        "share_failing": result.fails.values.mean() if required else None,
        "box": _box(result) if "coverage" in result else None,
    }


def _ranked(result: xr.Dataset) -> list[Summary]:
    keys, outranks = result.key.values, result.outranks.transpose("key", "rival").values
    unsure = ~(outranks | outranks.T | np.eye(len(keys), dtype=bool))
    words = key_words(result)
    return [
        {
            "key": keys[i],
            "words": words[keys[i]],
            "first_order": estimate(result.first_order.values[i]),
            "total": estimate(result.total.values[i]),
            "not_ranked_against": keys[unsure[i]].tolist(),
            "direction": result.direction.values[i],
            "low": result.range_low.values[i],
            "high": result.range_high.values[i],
            "written": result.written_value.values[i],
            "unit": result.key_unit.values[i],
        }
        for i in np.argsort(-result.total.values[:, 0], kind="stable")
    ]


def _box(result: xr.Dataset) -> Summary:
    lows, highs = result.box_low.fillna(result.range_low).values, result.box_high.fillna(result.range_high).values
    narrowed = (lows > result.range_low.values) | (highs < result.range_high.values)
    points = result.sample_value.transpose("sample", "key").values
    is_inside = ((points >= lows) & (points <= highs)).all(axis=1)
    held_out = np.split(result.fails.values.reshape(result.attrs["design_rows"], -1), 2)[1]
    return {
        "limits": {result.key.values[i]: [lows[i], highs[i]] for i in np.flatnonzero(narrowed)},
        "coverage": result.coverage.item(),
        "density": result.density.item(),
        "failures_outside": int((result.fails.values & ~is_inside).sum()),  # among all the samples
        "held_out": held_out.size,
        "independent_failures": int(held_out.any(axis=1).sum()),
    }


def _sentences(data: Summary) -> Iterator[str]:
    yield " ".join(_what_matters(data))
    yield from _when_it_fails(data)
    yield from _doubts_of_shares(data)
    yield from _what_hardly_matters(data)
    yield from _about_the_box(data)
    yield from _as_written(data)
    yield from allowance(data)
    yield (
        "This answer knows only the ranges given. It takes every value in a range as equally likely, and the inputs as"
        " unrelated, so a share of the samples is not a forecast. A wider range would make its input matter more, and"
        " what was not varied may matter most."
    )


def _subject(data: Summary) -> str:
    """The metric, as it follows the word "the"."""
    name = as_subject(data, data["metric"])
    return f"mean {name}" if is_varied(data) and data["metric"] != "failure_probability" else name


def _figure(data: Summary, value: float) -> str:
    _, style, unit = described(data, data["metric"])
    return f"{style(value)} {unit}".strip()


def _required(data: Summary, rows: list[Summary], joint: str = "and") -> str:
    return "the requirement of " + f" {joint} of ".join(requirement_in_words(data, row) for row in rows)


def _share(share: float) -> str:
    if 0 < share < 0.0005:
        return "under 0.1%"
    return percent(round(share, 3 if share < 0.1 else 2))


def _named(rows: list[Summary]) -> str:
    names = [name_of(row) for row in rows]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} others"]
    return all_of(names)


def _has_shares(data: Summary) -> bool:
    return data["sensitivity"][0]["total"]["value"] is not None


def _is_ranked(data: Summary) -> bool:
    return _has_shares(data) and len(data["sensitivity"]) > 1


def _is_rival(one: Summary, other: Summary) -> bool:
    """An input that changed nothing in any sample is no rival to one that did, however wide the intervals."""
    return other["key"] in one["not_ranked_against"] and other["direction"] != "none"


def _what_matters(data: Summary) -> Iterator[str]:
    (top, *rest), spread, samples = data["sensitivity"], data["spread"], counted(data["samples"], "sample")
    if not data["varies"]:
        yield (
            f"The {_subject(data)} is {_figure(data, spread['median'])} in all {samples}, so no input matters to it"
            " over the ranges given."
        )
        return
    least, most = described(data, data["metric"])[1](spread["min"]), _figure(data, spread["max"])
    yield f"Over the ranges given, the {_subject(data)} runs from {least} to {most} in {samples}."
    if not _has_shares(data):
        yield "It differs in too few of them to say which input matters. Give more samples, or wider ranges."
    elif not rest:
        yield f"Only {name_of(top)} was varied, and a higher value {_DIRECTIONS[top['direction']]}."
    else:
        rivals = [row for row in rest if _is_rival(top, row)]
        verb = "seems to matter" if rivals else "matters"
        share = stated(top["total"], _share, "of the variance")
        yield f"{capitalized(name_of(top))} {verb} most: it has a part in {share}."
        if rivals:
            yield f"The samples are too few to rank it against {_named(rivals)}."


def _doubts_of_shares(data: Summary) -> Iterator[str]:
    if not _is_ranked(data):
        return
    pairs = [
        f"{name_of(one)} against {name_of(other)}"
        for one, other in combinations(data["sensitivity"][1:], 2)
        if _is_rival(one, other) and one["total"]["value"] >= _SLIGHT
    ]
    if len(pairs) > 2:
        pairs[2:] = [f"the inputs of {counted(len(pairs) - 2, 'more pair')}"]
    if pairs:
        yield f"Among the rest, the samples are too few to rank {', or '.join(pairs)}."
    if data["unusual_samples"] < ENOUGH:
        yield (
            f"The shares rest on only {counted(data['unusual_samples'], 'independent sample')} in which the"
            f" {_subject(data)} differs from its usual value, so their intervals may be too narrow. Give more samples."
        )


def _what_hardly_matters(data: Summary) -> Iterator[str]:
    """These name the metric, since such an input may still decide whether a requirement on another is met."""
    if not _is_ranked(data) or data["unusual_samples"] < ENOUGH:
        return
    idle = [row for row in data["sensitivity"] if row["direction"] == "none"]
    slight = [row for row in data["sensitivity"] if row not in idle and row["total"]["high"] < _SLIGHT]
    if slight:
        verb = "each have" if slight[1:] else "has"
        names = capitalized(_named(slight))
        yield f"{names} {verb} a part in under {percent(_SLIGHT)} of the variance of the {_subject(data)}."
    if idle:
        yield f"{capitalized(_named(idle))} changed the {_subject(data)} in no sample."


def _when_it_fails(data: Summary) -> Iterator[str]:
    if not data["requirements"]:
        return
    required, share, box = data["requirements"], data["share_failing"], data["box"]
    if share == 0:
        yield (
            f"No sample fails: all meet {_required(data, required)}. A rare mix of extremes that was not sampled still"
            " might."
        )
        return
    missed = _required(data, [row for row in required if row["share_missing"]], "or")
    if share == 1:
        yield f"Every sample fails, by missing {missed}, so no part of the ranges was found to be safe."
        return
    failing = f"{capitalized(missed)} is missed in {percent(share)} of the samples"
    if box is None or box["coverage"] is None:
        yield f"{failing}, which is too few failures to say where they lie. Give more samples."
    elif not box["limits"] and share > _MOSTLY:
        yield (
            f"{failing}. So many fail that no box is drawn round them, though a part of the ranges may still be safe."
            " The chart of the samples shows those that pass."
        )
    elif not _tells(data):
        yield f"{failing}, and no simple ranges were found that set those apart."
    else:
        where = all_of([_limit(row, *box["limits"][row["key"]]) for row in _narrowed(data)])
        yield (
            f"{failing}. Where {where}, {percent(box['density'])} of the samples fail, and that box holds"
            f" {_most_of_failures(box)}."
        )


def _most_of_failures(box: Summary) -> str:
    """Every failure that measured the box may be in it, while some of those that shaped it are not."""
    if box["coverage"] == 1 and box["failures_outside"]:
        return "nearly all of the failures"
    return f"{percent(box['coverage'])} of the failures"


def _tells(data: Summary) -> bool:
    """Whether the box picks out failures among the samples that did not shape it."""
    box = data["box"]
    if not (box and box["limits"] and box["density"]):
        return False
    share = data["share_failing"]
    return box["density"] >= min(_DENSER * share, max(share, _MOSTLY))


def _narrowed(data: Summary) -> list[Summary]:
    return [row for row in data["sensitivity"] if row["key"] in data["box"]["limits"]]


def _limit(row: Summary, low: float, high: float) -> str:
    if low == row["low"]:
        return f"{name_of(row)} is at most {value_of(row, high)}"
    if high == row["high"]:
        return f"{name_of(row)} is at least {value_of(row, low)}"
    return f"{name_of(row)} is from {value_of(row, low, high)}"


def _about_the_box(data: Summary) -> Iterator[str]:
    if not _tells(data):
        return
    box = data["box"]
    rough = " Both are rough, and more samples would firm them up." if box["independent_failures"] < ENOUGH else ""
    yield f"The box's two figures are measured on {counted(box['held_out'], 'sample')} that did not shape it.{rough}"
    if box["coverage"] < 1:
        yield f"To be outside the box is not to be safe: {percent(1 - box['coverage'])} of the failures lie there."
    elif outside := box["failures_outside"]:
        yield f"To be outside the box is not to be safe: {outside:,} of the samples that shaped it failed there."


def _as_written(data: Summary) -> Iterator[str]:
    if (value := data["spread"]["written"]) is not None:
        yield f"In the scenario as written, the {_subject(data)} is {_figure(data, value)}."
    met = [row["met_as_written"] for row in data["requirements"]]
    if missed := [row for row in data["requirements"] if row["met_as_written"] is False]:
        yield f"As written, it misses {_required(data, missed)}."
    elif met and all(met):
        yield f"As written, it meets {_required(data, data['requirements'])}."
    for row in data["sensitivity"]:
        if row["written"] is not None and not row["low"] <= float(f"{row['written']:.9g}") <= row["high"]:
            yield (
                f"As written, {name_of(row)} is {value_of(row, row['written'])}, which is outside its range of"
                f" {value_of(row, row['low'], row['high'])}."
            )


def _tables(data: Summary) -> Iterator[Table]:
    rows = [
        [
            heading(name_of(row)),
            value_of(row, row["low"], row["high"]),
            _DIRECTIONS[row["direction"]],
            *both(row["total"], _share),
            *both(row["first_order"], _share),
        ]
        for row in data["sensitivity"]
    ]
    headers = ["Input", "Range", "A higher value", "Share\nin all", INTERVAL, "Share\nalone", INTERVAL]
    note = ""
    if _is_ranked(data):
        note = (
            "A share in all counts what the input does together with others, so these may add to over 100%. Only"
            " sampling error can put a share alone above it."
        )
    yield table(f"What moves the {_subject(data)}", headers, rows, 3, note)
    if len(data["requirements"]) > 1:
        rows = [
            [capitalized(requirement_in_words(data, row)), percent(row["share_missing"])]
            for row in data["requirements"]
        ]
        yield table("The requirements", ["Requirement", "Samples that miss it"], rows)


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    (name, style, unit), spread, top = described(data, data["metric"]), data["spread"], data["sensitivity"][0]
    if spread["written"] is not None:
        yield heading(name), style(spread["written"]), f"{unit} in the scenario as written".strip()
    for title, end in (("Lowest", "min"), ("Highest", "max")):
        yield title, style(spread[end]), f"{unit or name} among {counted(data['samples'], 'sample')}"
    if data["varies"] and _is_ranked(data):
        is_sure = not any(_is_rival(top, row) for row in data["sensitivity"][1:])
        title = "Matters most" if is_sure else "May matter most"
        yield title, _share(top["total"]["value"]), f"of the variance involves {name_of(top)}"
    if data["requirements"]:
        yield "Samples that fail", percent(data["share_failing"]), "of those tried, which is not a forecast"


def _charts(data: Summary) -> Iterator[Chart]:
    if _is_ranked(data):
        caption = (
            "A line is the 95% interval of a whole bar: how far it could move with more samples, on these futures. The"
            " table has the interval of the dark part."
        )
        yield Chart("plot_sensitivity", f"What moves the {_subject(data)}", caption)
    caption = "Each mark is one sample."
    if len(data["sensitivity"]) > 2:
        caption += " The inputs that are not shown vary too, so some marks lie on one another."
    if data["box"] and len(data["box"]["limits"]) > 2:
        caption += " The box also limits some of those, so not every mark within its outline is inside it."
    yield Chart("plot_samples", "Where we fail" if data["requirements"] else "The samples", caption)


EXPLORE = Study(
    kind="explore",
    call="explore",
    command="explore",
    question="Which of our assumptions matter?",
    summarize=_summarize,
    sentences=_sentences,
    tables=_tables,
    charts=_charts,
    holds=lambda data: "the scenario as written",
    figures=_figures,
    sheets={"sensitivity": ("key",), "samples": ("sample",)},
)
