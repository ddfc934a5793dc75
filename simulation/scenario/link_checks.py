"""The keys of a scenario that belong to one link protocol, checked against the protocol that it is flown with."""

from simulation.scenario.source import ScenarioSource
from simulation.schema.base import MisfitError
from simulation.schema.sites import check_link_can_serve


def check_link(source: ScenarioSource) -> list[str]:
    """Refuse what the protocol cannot do. Return a note for each setting that it merely leaves unused."""
    content = source.content
    if content.radio.protocol == "dabs":
        site_keys = {key for site in source.document["site"] for key in site}
        unused = {
            "[air]": "air" in source.document,
            "a site's registers": "registers" in site_keys,
            "a site's interrogator_code": "interrogator_code" in site_keys,
            "selected_altitude_ft": any(each.selected_altitude_ft is not None for each in content.manoeuvre),
        }
        names = ", ".join(name for name, is_given in unused.items() if is_given)
        return [f"only Mode S uses {names}, and this run's link is DABS (see --protocol)"] if names else []

    try:
        check_link_can_serve(content.area, content.radio.protocol)
    except MisfitError as error:
        raise source.error(error.location, str(error)) from None
    for index, period in enumerate(content.channel.period):
        if not period.mode.finds_aircraft:
            raise source.error(("channel", "period", index, "mode"), "Mode S has no synchronized calls")
    unused = {
        "Mode S has no synchronized calls, so the schedule's synchro intervals stay empty": content.schedule.enabled,
        "Mode S has no synchronized calls, so subepoch_us is unused": "subepoch_us" in content.channel.model_fields_set,
        "Mode S has no altitude echo, so [altimeter] corrects nothing": bool(content.altimeter),
    }
    return [note for note, applies in unused.items() if applies]
