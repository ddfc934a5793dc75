"""The options that say how a traffic file is to be read. Each stands for a key of a scenario's [traffic]."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal, NamedTuple, get_type_hints

from typer import Option

from protocol.errors import InputError

_PANEL = "Where the traffic file does not say"


class Hints(NamedTuple):
    # The readers' own types are not used, since importing those would slow `--help` down.
    altitude_unit: Annotated[
        Literal["ft", "m", "fl"] | None, Option(rich_help_panel=_PANEL, help="The unit of the file's altitudes.")
    ] = None
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns", "min", "days"] | None,
        Option(rich_help_panel=_PANEL, help="The unit of the file's times."),
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        Option(rich_help_panel=_PANEL, help="The order of day, month and year in a date such as 01/02/03."),
    ] = None
    decimal_mark: Annotated[
        Literal["point", "comma"] | None,
        Option(rich_help_panel=_PANEL, help="The decimal mark in a number such as 3.500."),
    ] = None
    radar: Annotated[
        str | None,
        Option(
            rich_help_panel=_PANEL,
            metavar="LAT,LON[,FEET]",
            help="The position of an ASTERIX radar that does not send its own.",
        ),
    ] = None
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", rich_help_panel=_PANEL, help="Drop and count the rows that cannot be read.")
    ] = False

    def keys(self) -> dict[str, object]:
        given = {key: value for key, value in self._asdict().items() if value not in (None, False)}
        return given if self.radar is None else given | {"radar": _place(self.radar)}


NO_HINTS = Hints()


def with_hints(command: Callable[..., None]) -> Callable[..., None]:
    """Add an option to a command for each field of `Hints`, and pass their values to it as `hints`."""

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        hints = Hints(*map(arguments.pop, Hints._fields))
        command(**arguments, hints=hints)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "hints"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=Hints._field_defaults[name], annotation=kind)
        for name, kind in get_type_hints(Hints, include_extras=True).items()
    ]
    with_options.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in own + added}
    return with_options


def _place(text: str) -> dict[str, float]:
    from simulation.schema.scenario import RadarPlace

    try:
        lat, lon, elevation_ft = map(float, [*text.split(","), "0"] if text.count(",") == 1 else text.split(","))
        return RadarPlace(lat=lat, lon=lon, elevation_ft=elevation_ft).model_dump()
    except ValueError:
        raise InputError("--radar", f"{text!r:.60} should be LAT,LON in degrees, or LAT,LON,FEET") from None
