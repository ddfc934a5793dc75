"""What `dabs coverage` and `dabs site` print."""

from collections.abc import Sequence
from textwrap import fill

from protocol.text import printable
from services.cli.display.layout import columns
from simulation.output.coverage.figures import Row, describe_gain, network_rows, site_rows, title_of
from simulation.planning.cover.survey import Survey
from simulation.planning.placing.proposal import Proposal
from simulation.schema.planning import SitingQuestion


def describe_survey(name: str, survey: Survey) -> str:
    network = [[Row("", "nmi²", "of the flying")], *([row] for row in network_rows(survey))]
    headings = Row("site", "sees, nmi²", "of the flying"), Row("", "lost with it, nmi²", "of the flying")
    tables = _table(survey, network), _table(survey, [headings, *site_rows(survey)])
    return "\n".join([printable(f"{name}: {title_of(survey)}, {_ground_of(survey)}") + "\n", *tables]).rstrip()


def describe_proposal(name: str, question: SitingQuestion, proposal: Proposal, before: Survey, after: Survey) -> str:
    sites = [("add", "lat", "lon", "antenna, ft", "range, nmi")]
    sites += (
        (site.id, f"{site.lat:.5f}", f"{site.lon:.5f}", f"{site.elevation_ft:,.0f}", f"{site.range_nmi:g}")
        for site in proposal.sites
    )
    headings = Row("", "before, nmi²", "of the flying"), Row("", "after, nmi²", "of the flying")
    rows = zip(network_rows(before), network_rows(after), strict=False)
    return "\n".join(
        [
            printable(f"{name}: {title_of(after)}, {_ground_of(after)}") + "\n",
            columns(sites, "<>>>>"),
            _table(after, [headings, *rows]),
            fill(describe_gain(question, proposal), 100),
        ]
    )


def _ground_of(survey: Survey) -> str:
    return "over the terrain" if survey.level.terrain else "over a smooth earth"


def _table(survey: Survey, lines: Sequence[Sequence[Row]]) -> str:
    """Set rows side by side, under the first's name. With no flying, its columns are left out."""
    cells = [[line[0].name, *(cell for row in line for cell in row[1 : 3 if survey.flying else 2])] for line in lines]
    return columns(cells, "<" + ">" * (len(cells[0]) - 1))
