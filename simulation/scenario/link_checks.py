"""A scenario's keys, checked against the link protocol that it is flown with."""

from simulation.scenario.source import ScenarioSource
from simulation.schema.base import MisfitError
from simulation.schema.link_keys import check_scenario


def check_link(source: ScenarioSource) -> list[str]:
    """Refuse the keys that mean nothing under the protocol. Return a note if the schedule does less than under DABS."""
    content = source.content
    try:
        check_scenario(content)
    except MisfitError as error:
        raise source.error(error.location, str(error)) from None
    if content.radio.protocol == "mode-s" and content.schedule.enabled:
        return ["the sites take turns, but Mode S has no synchronized calls, so the synchro intervals stay empty"]
    return []
