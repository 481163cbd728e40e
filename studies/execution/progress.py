"""A progress bar on standard error, for work that turns out long, in a terminal only."""

import sys
import threading
from typing import Any

_QUIET_SECONDS = 1.0


class Progress:
    """A timer brings the bar up, since the first block alone may take long."""

    def __init__(self) -> None:
        self.total = 0  # realizations expected, over all cases; it may be a guess
        self._done = 0
        self._bar: Any = None
        self._timer = threading.Timer(_QUIET_SECONDS, self._show)

    def __enter__(self) -> None:
        if sys.stderr is not None and sys.stderr.isatty():
            self._timer.start()

    def __exit__(self, *error: object) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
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
