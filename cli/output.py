"""What commands print. Text is never read as markup, and a number is never cut short."""

import json
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def clean(text: object) -> str:
    """Spell out control characters, which a terminal would obey. Line breaks stay."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in str(text))


def say(text: object = "") -> None:
    """Print on standard output, wrapped between words in a terminal."""
    lines = clean(text).split("\n")
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 110)
        lines = [textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False) for line in lines]
    print("\n".join(lines))


def note(text: object) -> None:
    print(clean(f"Note: {text}"), file=sys.stderr)


def error(text: object) -> None:
    print(clean(text), file=sys.stderr)


def note_once() -> Callable[..., None]:
    """A `warnings.showwarning` that prints each warning once, as a note."""
    seen = set()

    def show(message: object, *where: object, **more: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            note(message)

    return show


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1, title: str = "") -> None:
    """Print a table after a blank line, with the first `left` columns to the left. Empty columns are dropped.

    It is as wide as it needs to be. A header may have several lines.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[clean(cell).replace("\n", "\\n") for cell in row] for row in rows]
    shown = [i for i in range(len(headers)) if any(row[i] for row in cells)]
    rule = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
    grid = Table(box=rule, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for i in shown:
        grid.add_column(Text(clean(headers[i])), justify="left" if i < left else "right", no_wrap=True)
    for row in cells:
        grid.add_row(*(Text(row[i]) for i in shown))
    console = Console(width=10**6, color_system=None, file=sys.stdout)
    say(f"\n{title}" if title else "")
    for line in console.render_lines(grid, pad=False):
        print("".join(segment.text for segment in line).rstrip())


def _is_control(char: str) -> bool:
    reorders = "\u202a" <= char <= "\u202e" or "\u2066" <= char <= "\u2069"
    return reorders or (char != "\n" and unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp"))
