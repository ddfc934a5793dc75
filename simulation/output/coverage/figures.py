"""The figures of a survey of cover and of a proposal of sites, as REST gives them and as people read them."""

from typing import NamedTuple

from pydantic import BaseModel, Field

from simulation.planning.cover.survey import Cover, Survey
from simulation.planning.placing.proposal import Proposal
from simulation.schema.planning import SitingQuestion

TIMES_OVER = "at least one sensor", "at least two", "at least three"


class Extent(BaseModel):
    area_nmi2: float
    flying_share: float | None = Field(description="Of the scenario's flying, at its own altitudes. Null with none")


class SiteExtent(Extent):
    site: str
    failed: bool
    alone: Extent | None = Field(description="What no other working site sees, and so is lost if this one fails")


class CoveredExtent(Extent):
    sensors: int = Field(description="The least number of working sensors that see it")


class CoverFigures(BaseModel):
    altitude_ft: float
    above_ground: bool
    sites: list[SiteExtent]
    covered: list[CoveredExtent]
    addressed: Extent = Field(description="What is seen by a working site that calls addresses, and so has data link")
    lost: Extent | None = Field(description="What only the failed sites see")


class Row(NamedTuple):
    name: str
    area: str
    flying: str


def figures_of(survey: Survey) -> CoverFigures:
    return CoverFigures(
        altitude_ft=survey.level.feet,
        above_ground=survey.level.above_ground,
        sites=[
            SiteExtent(
                site=name,
                failed=name in survey.failed,
                alone=_extent(survey.only_by[name]) if name in survey.only_by else None,
                **dict(_extent(cover)),
            )
            for name, cover in survey.of_site.items()
        ],
        covered=[CoveredExtent(sensors=n, **dict(_extent(each))) for n, each in enumerate(survey.covered, 1)],
        addressed=_extent(survey.addressed),
        lost=_extent(survey.lost) if survey.lost else None,
    )


def title_of(survey: Survey) -> str:
    failed = [site.id for site in survey.sites if site.id in survey.failed]
    return f"cover at {survey.level}" + (f", with {', '.join(failed)} failed" if failed else "")


def row_of(name: str, cover: Cover) -> Row:
    return Row(name, f"{cover.area_nmi2:,.0f}", "" if cover.flying_share is None else f"{cover.flying_share:.1%}")


def network_rows(survey: Survey) -> list[Row]:
    rows = [row_of(f"seen by {words}", cover) for words, cover in zip(TIMES_OVER, survey.covered, strict=True)]
    if not all(site.calls_addresses for site in survey.sites):
        rows.append(row_of("seen by one with data link", survey.addressed))
    return [*rows, row_of("lost", survey.lost)] if survey.lost else rows


def site_rows(survey: Survey) -> list[tuple[Row, Row]]:
    """Return what each site sees, and what its failure would cost. The costliest comes first."""
    rows = []
    for site in sorted(survey.sites, key=lambda e: -survey.only_by[e.id].area_nmi2 if e.id in survey.only_by else 1):
        name = site.id + " (ATCRBS only)" * (not site.calls_addresses)
        alone = row_of(name, survey.only_by[site.id]) if site.id in survey.only_by else Row(name, "failed", "")
        rows.append((row_of(name, survey.of_site[site.id]), alone))
    return rows


def describe_gain(question: SitingQuestion, proposal: Proposal) -> str:
    """Say what a proposal gains, and how far the solver got towards proving it the best."""

    def amount(value: float) -> str:
        return f"{value:.1%} of the flying" if question.cover == "flying" else f"about {value:,.0f} nmi²"

    where = " in the circle" if question.within else ""
    sensors = ("a sensor", "two sensors", "three sensors")[question.sensors - 1]
    gain = f"The choice brings {amount(proposal.gain)}{where} into sight of {sensors}."
    if not proposal.bound:
        return f"No choice among the {proposal.candidates:,} candidates brings any more{where} into sight of {sensors}."
    if not proposal.gap:
        return f"{gain} No choice among the {proposal.candidates:,} candidates does better: the gap to the bound is 0%."
    return (
        f"{gain} The solver stopped after {question.time_limit_s:g} s, {proposal.gap:.2%} short of its bound: no choice"
        f" among the {proposal.candidates:,} candidates gains more than {amount(proposal.bound)}."
    )


def _extent(cover: Cover) -> Extent:
    return Extent(area_nmi2=cover.area_nmi2, flying_share=cover.flying_share)
