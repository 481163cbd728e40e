"""A YAML file as plain data, with the line of every key.

Every scalar stays the text that was typed, and the schema says what it means. So 09380000 and NO can be names, and
no tag can build an object.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ..limits import MAX_BYTES, MAX_MONTHS, MAX_NESTING, MAX_VALUES
from ..problems import Findings, Key, Origin, Problem, ScenarioError
from ..readers import read_text
from ..readers.options import quoted

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NOTHING = frozenset(("", "~", "null", "Null", "NULL"))
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_TOO_DEEP = f"the nesting passes the limit of {MAX_NESTING} levels. Check the brackets"
_JOINED = re.compile(r"[-+$€£]?(?:(?:\d+|\d{1,3}(?:\.\d{3})+),\d+(?![\d.])|\d{1,3},\d{3}\.\d)")
_THOUSANDS = re.compile(r"[1-9],\d{3}(?:\.\d+)?")  # in doubt even where no comma has a space, unlike [90,100]
_DECIMAL_COMMA = re.compile(r"-?(?:0,\d+|[\d.]+,(?:\d\d?|\d{4,}))(?: ?[^\d.,].*)?")
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}(?: ?[^\d.,].*)?")
_NAMES: tuple[str, ...] = ("name", "aquifer", "aquifers", "column", "description", "file", "sheet", "traces")
_NAMES += ("reservoir", "reservoirs", "purchase", "purchases", "sources", "by", "from", "to", "take", "put", "extends")
_CURLY = "\u2018\u2019\u201c\u201d\u201e\u00ab\u00bb"


def read_document(path: Path, name: str) -> Findings:
    """The file's content in `.origin`, and the errors that did not stop the reading."""
    text, notes = read_text(path, max_bytes=MAX_BYTES)
    findings = parse(text, name)
    findings.notes += notes
    return findings


def parse(text: str, file: str) -> Findings:
    text = re.sub("[\u00a0\u2007\u202f]", " ", text).replace("\u200b", "")
    text = re.sub("(?m)^([ \t]*)[\u2013\u2014\u2022](?=[ \t])", r"\1-", text)  # a word processor's bullets
    text = re.sub(r"(?m)^```\w* *$", "", text)  # the fence of a block that was copied from a page
    # YAML forbids indenting with tabs, so find a width of tab at which the lines line up.
    widths = (2, 4, 8) if re.search(r"(?m)^[ -]*\t", text) else (None,)
    failures = []
    for width in widths:
        spaced = text if width is None else _without_tabs(text, width)
        try:
            return _Reader(spaced, file).document()
        except yaml.YAMLError as error:
            failures.append(_syntax(error, spaced, file))
    raise ScenarioError([max(failures, key=lambda problem: problem.line or 0)])


def _without_tabs(text: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t-]+", lambda indent: indent[0].expandtabs(width), text)


def _syntax(error: yaml.YAMLError, text: str, file: str) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        odd = re.search("[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start()) + 1 if odd else None
        return Problem("there is a control character here. Type the line again", file=file, line=line)
    if "nesting" in str(error.problem):  # the parser looks ahead, and has a limit of its own
        return Problem(_TOO_DEEP, file=file, line=error.problem_mark.line + 1)
    lines, line, context = text.split("\n"), error.problem_mark.line, error.context or ""
    if error.context_mark and re.search("flow|quoted|simple key", context):
        line = error.context_mark.line
    typed = lines[min(line, len(lines) - 1)]
    if "double-quoted" in context or ("quoted" in context and "\\" in typed):
        remedy = "Close the quotes, and write a path with / or in single quotes"
    elif re.search(f"[{_CURLY}]", typed):
        remedy = "Use straight quotes"
    elif "flow" in context or "quoted" in context:
        remedy = "Close each bracket and quote, and put a comma between items"
    elif "alias" in context or "anchor" in context or "any token" in context + str(error.problem):
        remedy = "Put quotes around text that starts with *, &, %, @ or `"
    else:
        remedy = "Write `key: value` with a space after the colon, indent keys alike, and quote text that has a colon"
    return Problem(f"this is not valid YAML ({error.problem}). {remedy}", file=file, line=line + 1)


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, _PARSER)
        self._file = file
        self._origin = Origin(file=file)
        self._repeats: list[tuple[Key, str]] = []
        self._marked: list[tuple[Key, str]] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self._count = self._deepest = 0

    def document(self) -> Findings:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (data := self._node(event, ())) is not None:
                if self._origin.data is not None:
                    raise self._refusal(event, "a second document starts here. Remove the --- above it")
                self._origin.data = data
        findings = Findings(self._origin)
        for key, message in self._repeats:
            findings.refuse(key, message)
        if comma := next((text for _, text in self._marked if _DECIMAL_COMMA.fullmatch(text)), None):
            for key, text in self._marked:
                if _IN_DOUBT.fullmatch(text):
                    doubt = f"{quoted(text)} could be thousands or a decimal, since the file also has {quoted(comma)}"
                    findings.refuse(key, f"{doubt}. Write decimals with a point throughout, and thousands with no mark")
        return findings

    def _watch(self, path: Key, text: str | None) -> None:
        """Keep the numbers that have a point or a comma, to see if the file agrees with itself on which is which."""
        if text and len(text) < 100 and ("," in text or "." in text):
            key = next((part for part in reversed(path) if isinstance(part, str)), "")
            if key not in _NAMES and "where" not in path:
                self._marked.append((path, text))

    def _place(self, path: Key, event: Any) -> None:
        self._origin.places[path] = self._file, event.start_mark.line + 1

    def _refusal(self, event: Any, message: str) -> ScenarioError:
        return ScenarioError([Problem(message, file=self._file, line=event.start_mark.line + 1)])

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._count += size
        self._deepest = max(self._deepest, depth)
        if self._count > MAX_VALUES:
            raise self._refusal(
                event,
                f"the scenario passes the limit of {MAX_VALUES:,} values, counting what each alias stands for. "
                "Put long series in files of their own",
            )
        if depth > MAX_NESTING:
            raise self._refusal(event, _TOO_DEEP)

    def _node(self, event: Any, path: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                name = quoted(event.anchor)
                raise self._refusal(event, f"no &{name} ends before *{name}. Define it above, or put text in quotes")
            value, size, depth = self._anchors[event.anchor]
            self._grow(event, size, len(path) + depth)
            return value
        if event.tag not in _TAGS:
            raise self._refusal(event, f"a scenario is plain data, and takes no tag such as {quoted(event.tag)}")
        count, deepest, self._deepest = self._count, self._deepest, 0
        self._grow(event, 1, len(path))
        if isinstance(event, yaml.ScalarEvent):
            self._watch(path, value := _scalar(event))
        else:
            value = self._list(event, path) if isinstance(event, yaml.SequenceStartEvent) else self._map(event, path)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count, self._deepest - len(path)
        self._deepest = max(deepest, self._deepest)
        return value

    def _list(self, start: Any, path: Key) -> list[Any]:
        items: list[Any] = []
        before, split, spaced = None, None, False
        for event in self._events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            if len(items) == MAX_MONTHS:
                raise self._refusal(start, f"this list passes the limit of {MAX_MONTHS:,} items. Shorten it")
            self._place((*path, len(items)), event)
            items.append(self._node(event, (*path, len(items))))
            if start.flow_style and before is not None:
                if _one_number(before, event):
                    split = split or (before, event)
                    if _THOUSANDS.fullmatch(f"{before.value},{event.value}"):
                        split, spaced = (before, event), True
                    spaced = spaced or bool(re.match(r"0\d", event.value))
                else:
                    spaced = spaced or _gap(before, event) > 1
            before = event
        if split and spaced:
            raise self._refusal(
                split[0],
                f"{split[0].value[-20:]},{split[1].value[:20]} could be one number or two. "
                "In a list, write numbers without commas, and put a space after each comma between them",
            )
        return items

    def _map(self, start: Any, path: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        key, before = "", None
        for event in self._events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a word. Check the brackets and colons")
            self._grow(event, 1, len(path))
            after = next(self._events)
            # Between braces YAML reads `capacity: 1,500` as a 1, and a key 500 that has no value.
            if start.flow_style and _one_number(before, event) and getattr(after, "value", None) == "":
                own[key], before = f"{own.get(key)},{event.value}", event
                self._watch((*path, key), own[key])
                continue
            key, before = _scalar(event) or event.value, after
            if key == "<<":
                parents = self._node(after, path)
                for parent in parents if isinstance(parents, list) else [parents]:
                    if not isinstance(parent, dict):
                        raise self._refusal(event, "<< takes an alias of a block of keys, such as <<: *bank")
                    merged = parent | merged
                continue
            if key in own:
                first = self._origin.places[*path, key][1]
                self._repeats.append(((*path, key), f"this key is given twice, first on line {first}. Keep one"))
            self._place((*path, key), event)
            own[key] = self._node(after, (*path, key))
        return merged | own


def _scalar(event: Any) -> str | None:
    text: str = event.value
    if event.style:
        return text
    if len(text) > 1 and text[0] in _CURLY and text[-1] in _CURLY:
        return text[1:-1]
    return None if text in _NOTHING else text


def _gap(before: Any, after: Any) -> int:
    """The characters between two items of one line."""
    return int(after.start_mark.index - before.end_mark.index) if before.end_mark.line == after.start_mark.line else 0


def _one_number(before: Any, after: Any) -> bool:
    """Whether two bare scalars have only a comma between their digits."""
    if not (isinstance(before, yaml.ScalarEvent) and isinstance(after, yaml.ScalarEvent)):
        return False
    return (
        not (before.style or after.style)
        and _gap(before, after) == 1
        and bool(_JOINED.match(f"{before.value},{after.value}"))
    )
