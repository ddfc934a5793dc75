"""The options that say how a traffic file is to be read. Each stands for a key of a scenario's [traffic]."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal, NamedTuple, get_type_hints

from typer import Option

from protocol.errors import InputError

_PANEL = "Where the traffic file does not say"


class Hints(NamedTuple):
    """What the user says of a traffic file, such as its units. Each field is an option."""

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
        list[str] | None,
        Option(
            rich_help_panel=_PANEL,
            metavar="[SAC/SIC=]LAT,LON[,FEET]",
            help="The position of an ASTERIX radar that does not send its own. Repeat it, with SAC/SIC, for several.",
        ),
    ] = None
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", rich_help_panel=_PANEL, help="Drop and count the rows that cannot be read.")
    ] = False

    def keys(self) -> dict[str, object]:
        """Return the options that were given, as keys of a scenario's [traffic]."""
        given = {key: value for key, value in self._asdict().items() if value and key != "radar"}
        places = [_place(text) for text in self.radar or ()]
        named, unnamed = [each for each in places if "sac" in each], [each for each in places if "sac" not in each]
        if len(unnamed) > 1 or len({(each["sac"], each["sic"]) for each in named}) < len(named):
            raise InputError("--radar", "give each radar once, with its own SAC/SIC, as in 25/13=45.7,16.1,400")
        return given | ({"radar": unnamed[0]} if unnamed else {}) | ({"radars": named} if named else {})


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
    from simulation.schema.scenario import RadarPlace, SourcePlace

    source, _, place = text.rpartition("=")
    try:
        lat, lon, elevation_ft = map(float, [*place.split(","), "0"] if place.count(",") == 1 else place.split(","))
        if source:
            sac, sic = map(int, source.split("/"))
            return SourcePlace(sac=sac, sic=sic, lat=lat, lon=lon, elevation_ft=elevation_ft).model_dump()
        return RadarPlace(lat=lat, lon=lon, elevation_ft=elevation_ft).model_dump()
    except ValueError:
        cause = "should be LAT,LON in degrees, or LAT,LON,FEET, after SAC/SIC= if there are several radars"
        raise InputError("--radar", f"{text!r:.60} {cause}") from None
