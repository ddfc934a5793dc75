"""The `dabs` command, put together from the `*_command` and `*_commands` modules.

Each subcommand imports the simulator only when it runs, so that help and errors come quickly.
"""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer
from typer import Option

from protocol.errors import InputError
from protocol.text import printable
from services.cli import (
    calibrate_command,
    deploy_commands,
    drill_commands,
    fidelity_command,
    planning_commands,
    replay_command,
    run_command,
    score_command,
    service_commands,
    traffic_command,
    up_command,
)
from services.runtime.shutdown import StoppedError
from services.runtime.tuning import tune_the_process

_DEPLOYING = "Deploying in containers"

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dabs {version('dabs')}")
        raise typer.Exit


@app.callback()
def _dabs(
    _: Annotated[bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """A simulated network of DABS (early Mode S) radar sensors. Not for operational control."""


app.command()(up_command.up)
app.command()(run_command.run)
app.command()(drill_commands.drill)
app.command()(drill_commands.explore)
app.command()(drill_commands.encounters)
app.command()(planning_commands.plan)
app.command("traffic")(traffic_command.describe_traffic)
app.command(rich_help_panel=_DEPLOYING)(deploy_commands.compose)
app.command(rich_help_panel=_DEPLOYING)(deploy_commands.secrets)
app.command()(planning_commands.coverage)
app.command()(planning_commands.site)
app.command()(score_command.score)
app.command()(replay_command.replay)
app.command()(calibrate_command.calibrate)
app.command()(fidelity_command.fidelity)
app.add_typer(service_commands.app)


def main() -> None:
    tune_the_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a scenario's name may be more than the terminal can show
    try:
        app(prog_name="dabs")
    except InputError as error:
        print(printable(f"dabs: {error}"), file=sys.stderr)
        sys.exit(2)
    except StoppedError:
        pass
