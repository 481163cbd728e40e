"""A progress bar for work that turns out long, in a terminal or a notebook."""

import sys
import threading
import time
from contextvars import copy_context
from typing import Any

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.5  # in a notebook


class Progress:
    """A timer brings the bar up, since the first block alone may take long."""

    def __init__(self) -> None:
        self.total = 0  # realizations expected, over all cases; it may be a guess
        self._done = 0
        self._bar: Any = None
        self._timer: threading.Timer | None = None
        self._ended = threading.Event()

    def __enter__(self) -> None:
        if _in_notebook():  # the context tells the kernel to which cell the bar belongs
            self._timer = threading.Timer(_QUIET_SECONDS, copy_context().run, [self._show_in_notebook])
        elif sys.stderr is not None and sys.stderr.isatty():
            self._timer = threading.Timer(_QUIET_SECONDS, self._show)
        if self._timer is not None:
            self._timer.start()

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        if self._bar is not None:
            self._bar.stop()

    def advance(self, realizations: int) -> None:
        self._done += realizations
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._done, total=max(self.total, self._done + 1))

    def _show(self) -> None:
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.SpinnerColumn("line"),
            *progress.Progress.get_default_columns(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        bar.add_task("Simulating", completed=self._done, total=self.total)
        bar.start()
        self._bar = bar

    def _show_in_notebook(self) -> None:
        """rich's bar would need ipywidgets there. The seconds show life while a long block is under way."""
        from IPython.display import display

        began = time.monotonic() - _QUIET_SECONDS

        def bar() -> dict[str, str]:
            percent = 100 * self._done // max(self.total, self._done + 1)
            seconds = f"{time.monotonic() - began:,.0f} s"
            if self._done:
                words, value = f"Simulating: {percent}% after {seconds}", f' value="{percent}"'
            else:  # a bar with no value moves to and fro
                words, value = f"Simulating for {seconds}", ""
            return {"text/plain": words, "text/html": f'<progress max="100"{value}></progress> {words}'}

        shown = display(bar(), raw=True, display_id=True)
        while not self._ended.wait(_REDRAW_SECONDS):
            shown.update(bar(), raw=True)
        shown.update({"text/plain": "", "text/html": ""}, raw=True)


def _in_notebook() -> bool:
    if "IPython" not in sys.modules:  # and a plain run need not import rich
        return False
    from rich.console import Console

    return Console().is_jupyter
