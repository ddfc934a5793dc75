"""Where to add sites to a network, and what that gains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geography.area import Area
from geography.terrain.sight import Progress, with_terrain
from geography.terrain.terrain import Terrain
from protocol.geometry import Site
from protocol.limits import MAX_SITES
from simulation.planning.cover.level import Level, Points
from simulation.planning.cover.survey import Survey, survey
from simulation.planning.placing import solver
from simulation.planning.placing.candidates import Keys, given_candidates, made_candidates, new_ids
from simulation.planning.placing.lattice import is_inside, spread
from simulation.schema.base import MisfitError
from simulation.schema.planning import SitingQuestion
from simulation.schema.site_plan import with_elevation
from simulation.schema.sites import SiteTable

_VIEWS = 2_000_000  # how many points are judged, times the candidates
_FEWEST_POINTS, _MOST_POINTS = 15_000, 200_000
_POINTS_A_SITE = 1000
_MOST_EXACT, _ROUGH_AZIMUTHS = 24, 360  # more candidates than this are compared by coarser tables of sight


@dataclass(frozen=True)
class Problem:
    """A siting question made ready for the solver: the candidates, and which sample points each of them sees."""

    question: SitingQuestion
    network: Sequence[Site]
    level: Level
    flying: Points | None
    tables: Sequence[Keys]
    are_given: bool
    """Whether the user gave the candidates, which then keep their own ids."""
    views: np.ndarray
    """A row for each candidate, of the points that it sees."""
    lacking: np.ndarray
    """How many more sensors each point needs."""
    worth: float
    """What a point stands for: square miles, or a share of the flying."""


@dataclass(frozen=True)
class Proposal:
    """The chosen sites. `gain` and `bound` are in square miles, or are shares of the flying."""

    tables: list[Keys]
    sites: list[Site]
    candidates: int
    gain: float
    bound: float
    """No choice among the candidates gains more."""

    @property
    def gap(self) -> float:
        """How far short of the bound the gain is, as a share of the bound. Zero means that the choice is the best."""
        return 1 - self.gain / self.bound if self.bound else 0.0


def pose(
    network: Sequence[Site],
    question: SitingQuestion,
    candidates: Sequence[Keys] | None = None,
    terrain: Terrain | None = None,
    flying: Points | None = None,
    progress: Progress = lambda _: None,
) -> Problem:
    """Find what each candidate sees. A question that cannot be answered raises a MisfitError with the key at fault."""
    if len(network) + question.add > MAX_SITES:
        raise MisfitError(("add",), f"a network has up to {MAX_SITES} sites, and this one has {len(network)} already")
    if question.cover == "flying" and not flying:
        raise MisfitError(("cover",), "the scenario has no flying to cover")
    within = Area(**question.within.model_dump()) if question.within else None

    def lacking_at(points: Points) -> np.ndarray:
        lacking = np.maximum(question.sensors - sum(points.seen_by(site).astype(int) for site in network), 0)
        return np.asarray(lacking * is_inside(within, points.up) if within else lacking)

    points = flying if question.cover == "flying" else None
    if candidates is None:
        tables = made_candidates(network, question, terrain, points.up[lacking_at(points) > 0] if points else None)
    else:
        tables = given_candidates(candidates, network, question, terrain)
    if len(tables) < question.add:
        raise MisfitError(("add",), f"there are only {len(tables)} candidates that the network does not have")
    level, worth = Level(question.altitude_ft, question.above_ground, terrain), 1 / len(points) if points else 0.0
    if not points:
        places = [SiteTable.model_validate(keys) for keys in tables]
        reaches = [within] if within else [Area(each.lat, each.lon, 1.01 * each.range_nmi) for each in places]
        lattice = spread(reaches, min(max(_VIEWS // len(tables), _FEWEST_POINTS), _MOST_POINTS), _POINTS_A_SITE)
        points, worth = level.over(lattice.up), lattice.step_nmi**2
    views = np.zeros((len(tables), len(points)), dtype=bool)
    for done, keys in enumerate(tables):
        progress(done / len(tables))
        views[done] = points.seen_by(_site_of(keys, terrain, _ROUGH_AZIMUTHS if len(tables) > _MOST_EXACT else None))
    return Problem(question, network, level, flying, tables, candidates is not None, views, lacking_at(points), worth)


def solve(problem: Problem) -> Proposal:
    """Choose the candidates that gain the most, within the question's time limit."""
    question, ids = problem.question, new_ids(problem.network)
    choice = solver.choose(problem.views, problem.lacking, question.add, question.time_limit_s)
    tables = [problem.tables[index] | ({} if problem.are_given else {"id": next(ids)}) for index in choice.chosen]
    sites = [_site_of(keys, problem.level.terrain) for keys in tables]
    return Proposal(tables, sites, len(problem.tables), choice.gain * problem.worth, choice.bound * problem.worth)


def compare(problem: Problem, proposal: Proposal, progress: Progress = lambda _: None) -> tuple[Survey, Survey]:
    """Survey the network before and after the sites are added, as `dabs coverage` would."""
    network, level, flying = problem.network, problem.level, problem.flying
    before = survey(network, level, (), flying, lambda share: progress(share / 2))
    return before, survey([*network, *proposal.sites], level, (), flying, lambda share: progress((1 + share) / 2))


def _site_of(keys: Keys, terrain: Terrain | None, azimuths: int | None = None) -> Site:
    """Return a candidate as a site, standing on the terrain and with its table of sight."""
    table = SiteTable.model_validate(keys)
    try:
        site = with_elevation(table.site(table.id), table.model_fields_set, terrain, ())
    except MisfitError as error:
        cause = str(error).removeprefix(f"{table.id}: ")
        raise MisfitError(("candidates",), f"{table.id}: {cause}") from None
    return with_terrain(site, terrain, azimuths=azimuths)
