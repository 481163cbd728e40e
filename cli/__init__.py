"""The command line. Commands import what they need when they run, so that --help answers at once."""

import io
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from . import output, paper_commands, report_commands, scenario_commands, study_commands
from .quick_start import start_quickly

__all__ = ["main"]


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Turn warnings into notes, and the errors that a user can act on into a message and an exit code."""
        try:
            with warnings.catch_warnings():
                warnings.showwarning = output.note_once()
                warnings.filterwarnings("always", category=UserWarning, module=r"aquibank\.")
                return super().invoke(ctx)
        except KeyboardInterrupt:
            output.error("Stopped. No partial file was left.")
            raise typer.Exit(1) from None
        except (BrokenPipeError, typer.Exit, typer.Abort):
            raise
        except MemoryError:
            output.error("Error: out of memory. Keep fewer trajectories, or run fewer realizations.")
            raise typer.Exit(1) from None
        except (ValueError, RuntimeError, OSError) as error:
            from ..sim import InputError, SimulationError

            if not isinstance(error, InputError | SimulationError | OSError):
                raise
            output.error(f"Error: {error}")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


app = typer.Typer(
    cls=_Commands,
    name="aquibank",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        output.say(f"aquibank {version('aquibank')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate and optimize an agency's water banks, reservoirs and purchases. Try: aquibank run agency"""


app.command()(scenario_commands.init)
app.command()(scenario_commands.check)
app.command()(study_commands.run)
app.command()(paper_commands.plan)
app.command()(study_commands.outlook)
app.command()(scenario_commands.advance)
app.command()(study_commands.compare)
app.command("yield")(study_commands.firm_yield)
app.command()(study_commands.stress)
app.command()(study_commands.survival)
app.command()(study_commands.tune)
app.command()(study_commands.calibrate)
app.command()(study_commands.explore)
app.command()(study_commands.assess)
app.command()(report_commands.report)
app.command()(report_commands.export)
app.command()(scenario_commands.schema)
app.command()(paper_commands.reproduce)


def main() -> None:
    start_quickly()
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # it was closed, and what would be printed is not wanted
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for names that the terminal's encoding lacks
    for name in ("SIGTERM", "SIGHUP"):  # clean up as for Ctrl-C, unless run under nohup
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    app(prog_name="aquibank")
