"""`dabs coverage`, `dabs site` and `dabs plan`: the commands that work out a network without flying it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

import typer
from typer import Option

from protocol.errors import InputError
from protocol.text import printable
from services.cli import loading, options
from services.cli.display.problems import interruptible, print_notes, writing
from services.cli.reader_options import NO_HINTS, Hints, with_hints

if TYPE_CHECKING:
    from simulation.output.coverage.formats import Format
    from simulation.schema.planning import SitingQuestion

_KINDS = "geojson", "kml", "png", "html"
_NEW_SITES = "The new sites"


Altitude = Annotated[
    float,
    Option(
        min=-1500,
        max=130_000,
        callback=options.refuse_nan,
        metavar="FEET",
        help="The altitude at which area is measured.",
    ),
]
AboveGround = Annotated[bool, Option("--above-ground", help="Take --altitude-ft as a height above the terrain.")]
_load = partial(loading.load, may_be_live=True, is_to_be_flown=False, needs_traffic=False)


@with_hints
def coverage(
    altitude_ft: Altitude,
    scenario: options.ScenarioName = None,
    above_ground: AboveGround = False,
    failed: Annotated[
        list[str] | None, Option(metavar="SITE", help="A site to treat as failed. May be repeated.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A .geojson, .kml, .png or .html file to write. May be repeated."),
    ] = None,
    traffic: options.TrafficFile = None,
    sites: options.SitesFile = None,
    terrain: options.TerrainFiles = None,
    protocol: options.LinkProtocol = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Show what the sites cover, how many times over, and what is lost when any of them fails."""
    outputs = {path: cast("Format", _kind_of(path, _KINDS)) for path in out or ()}

    from services.cli.display.coverage import describe_survey
    from services.cli.display.progress import reading_bar
    from simulation.output.coverage.formats import written_as
    from simulation.planning.cover.level import Level
    from simulation.planning.cover.survey import survey
    from simulation.scenario.flying import flying_of

    with interruptible(None):
        loaded = _load(scenario, traffic, hints, sites, terrain=terrain, protocol=protocol)
        _check_no_input_is_lost(list(outputs), loaded.files)
        down, names = [name for each in failed or () for name in each.split(",")], [site.id for site in loaded.sites]
        if unknown := [name for name in down if name not in names]:
            raise InputError("--failed", f"there is no site {unknown[0]!r:.40}; use {', '.join(names)}")
        with reading_bar() as progress:
            level = Level(altitude_ft, above_ground, loaded.terrain)
            found = survey(loaded.sites, level, down, flying_of(loaded), partial(progress, title="tracing cover"))
            for done, (path, kind) in enumerate(outputs.items()):
                progress(done / len(outputs), "drawing")
                with _replacing(path) as draft:
                    draft.write_bytes(written_as(kind, found, loaded.name, loaded.notes))
    print(describe_survey(loaded.name, found))
    for path in outputs:
        print(printable(f"written to {path}"))


@with_hints
def site(
    add: Annotated[int, Option(metavar="N", help="How many sites to add.")],
    altitude_ft: Altitude,
    out: Annotated[Path, Option(metavar="FILE.toml", help="Where to write the scenario, with the new sites in it.")],
    scenario: options.ScenarioName = None,
    above_ground: AboveGround = False,
    sensors: Annotated[int, Option(help="How many sensors must see a place for it to count: 1, 2 or 3.")] = 1,
    cover: Annotated[
        Literal["area", "flying"], Option(help="Cover the most area, or the most of the scenario's flying.")
    ] = "area",
    within: Annotated[
        str | None, Option(metavar="LAT,LON,NMI", help="Count only what is in this circle, and look for places there.")
    ] = None,
    candidates: Annotated[
        Path | None,
        Option(metavar="CSV", rich_help_panel=_NEW_SITES, help="Places to choose from, with columns id, lat and lon."),
    ] = None,
    places: Annotated[
        int | None, Option(rich_help_panel=_NEW_SITES, help="With no candidates, how many hilltops or places to try.")
    ] = None,
    range_nmi: Annotated[
        float | None, Option(rich_help_panel=_NEW_SITES, help="The range of one that does not give its own.")
    ] = None,
    mast_ft: Annotated[
        float | None, Option(rich_help_panel=_NEW_SITES, help="The mast of one that gives no height of its own.")
    ] = None,
    time_limit_s: Annotated[float, Option(help="How long the solver may look for a better choice.")] = 30.0,
    picture: Annotated[Path | None, Option(metavar="FILE.png", help="Draw the cover before and after.")] = None,
    traffic: options.TrafficFile = None,
    sites: options.SitesFile = None,
    terrain: options.TerrainFiles = None,
    protocol: options.LinkProtocol = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Choose where to add sites, and write the scenario with them."""
    _kind_of(out, ["toml"])
    if picture:
        _kind_of(picture, ["png"])
    aim = {"add": add, "altitude_ft": altitude_ft, "above_ground": above_ground, "sensors": sensors, "cover": cover}
    means = {"places": places, "range_nmi": range_nmi, "mast_ft": mast_ft, "time_limit_s": time_limit_s}
    question = _question({**aim, **means}, within)

    from services.cli.display.coverage import describe_proposal
    from services.cli.display.progress import reading_bar, timed
    from simulation.output.coverage.picture import before_and_after
    from simulation.planning.placing.proposal import compare, pose, solve
    from simulation.scenario.added_sites import what_added_sites_lack, with_added_sites
    from simulation.scenario.flying import flying_of
    from simulation.scenario.sites_file import read_candidates
    from simulation.schema.base import MisfitError

    with interruptible(None):
        notes: list[str] = []
        given = read_candidates(candidates, notes) if candidates else None
        print_notes(notes)
        loaded = _load(scenario, traffic, hints, sites, terrain=terrain, protocol=protocol)
        _check_no_input_is_lost([out, *filter(None, [picture])], [*loaded.files, *filter(None, [candidates])])
        with reading_bar() as progress:
            try:
                trying = partial(progress, title="trying places")
                problem = pose(loaded.sites, question, given, loaded.terrain, flying_of(loaded), trying)
            except MisfitError as error:
                key = str(error.location[0])
                raise InputError(candidates if key == "candidates" else _option(key), str(error)) from None
            proposal = timed(partial(solve, problem), time_limit_s, partial(progress, title="choosing"))
            before, after = compare(problem, proposal, partial(progress, title="tracing cover"))
        print(describe_proposal(loaded.name, question, proposal, before, after), flush=True)
        with _replacing(out) as draft:
            draft.write_text(with_added_sites(loaded, proposal.tables, out.parent), encoding="utf-8")
            notes = [note for note in _notes_of(draft, out) if note not in loaded.notes]
        print_notes([*notes, *what_added_sites_lack(loaded)])
        print(printable(f"written to {out}"))
        if picture:
            with _replacing(picture) as draft:
                draft.write_bytes(before_and_after(before, after, loaded.name))
            print(printable(f"written to {picture}"))


@with_hints
def plan(
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    failed: Annotated[str | None, Option(metavar="SITE", help="Show the plan for when this site has failed.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
    svg: Annotated[Path | None, Option(help="Also draw the schedule's cycle, as SVG, in this file.")] = None,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Plan how the sites share the radio channel. Exits 1 if the traffic does not fit."""
    from services.cli.display.plan import describe
    from simulation.output.plan_picture import picture
    from simulation.output.plan_summary import summarise, why_not_plannable

    loaded = loading.load(
        scenario, traffic, hints, sites, start, is_to_be_flown=False, protocol=protocol, terrain=terrain
    )
    if why := why_not_plannable(loaded.sites, failed):
        raise InputError(scenario or loaded.name, why)
    if svg and svg.exists() and any(map(svg.samefile, loaded.files)):
        raise InputError(svg, "the plan is made from that file, and would overwrite it")
    summary = summarise(loaded, loaded.planner(loaded.sites), failed)
    if svg:
        with writing(svg):
            svg.write_text(picture(summary), encoding="utf-8")
    print(summary.model_dump_json(indent=2) if as_json else describe(summary))
    raise typer.Exit(bool(summary.overflows))


def _question(keys: dict[str, Any], within: str | None) -> "SitingQuestion":
    from pydantic import ValidationError

    from simulation.schema.planning import SitingQuestion

    try:
        circle = within and dict(zip(("lat", "lon", "radius_nmi"), map(float, within.split(",")), strict=True))
    except ValueError:
        raise InputError("--within", f"should be LAT,LON,NMI, such as 42.5,1.5,30, not {within!r:.60}") from None
    try:
        return SitingQuestion.model_validate(keys | {"within": circle})
    except ValidationError as invalid:
        first = invalid.errors()[0]
        key, *parts = map(str, first["loc"])
        raise InputError(_option(key), " ".join([*parts, first["msg"].removeprefix("Input ")])) from None


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _notes_of(draft: Path, out: Path) -> Sequence[str]:
    """Load the new scenario as a run would, so that one which cannot run is never written."""
    from simulation.scenario.scenario import load_scenario
    from simulation.scenario.traffic import Changes

    try:
        return load_scenario(str(draft), changes=Changes(needs_traffic=False)).notes
    except InputError as error:
        cause = str(error).removeprefix(f"{draft}: ")
        raise InputError(out, f"not written, because it would not run with those sites: {cause}") from None


def _kind_of(path: Path, kinds: Sequence[str]) -> str:
    if (kind := path.suffix.lower()[1:]) not in kinds:
        raise InputError(path, f"the name should end in {' or '.join(f'.{each}' for each in kinds)}")
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        raise InputError(path, "the output cannot be written: a folder has that name")
    return kind


def _check_no_input_is_lost(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in filter(os.path.exists, outputs):
        if any(map(path.samefile, inputs)):
            raise InputError(path, "that file is one of the inputs, and would be overwritten; give another name")


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write, which replaces `path` only if the block raises nothing."""
    draft = path.with_name(f".unfinished-{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(path, f"the output cannot be written: {error.strerror}") from None
