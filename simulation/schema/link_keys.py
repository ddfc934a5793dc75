"""The keys that only one link protocol can honour. Under the other they are refused, in a scenario and over REST."""

from collections.abc import Sequence

from airspace.traffic.commands import FlightKeys, ManoeuvreKeys
from network_mgmt.maps.plan import AreaKind
from protocol.fields import ProtocolName
from protocol.radio.codes import is_discrete
from simulation.schema.base import Location, MisfitError
from simulation.schema.scenario import ScenarioFile
from simulation.schema.sites import AreaTable, SiteTable

_ONLY_MODE_S = 'only Mode S has this, and the link is DABS; use [radio] protocol = "mode-s", or --protocol mode-s'
_NO_SYNCHRO = "Mode S has no synchronized calls"
NO_ALTITUDE_ECHO = "Mode S has no altitude echo to correct"
_AREAS_OF_DABS = {
    AreaKind.ATCRBS_LOCKOUT: "a Mode S transponder cannot be locked out to ATCRBS",
    AreaKind.ALTIMETER: NO_ALTITUDE_ECHO,
}


def check_scenario(content: ScenarioFile) -> None:
    """Raise `MisfitError` at the first key that the scenario's link protocol cannot honour."""
    protocol = content.radio.protocol
    check_sites(content.site, protocol)
    check_areas(content.area, protocol)
    for index, flight in enumerate(content.flight):
        check_command(flight, protocol, ("flight", index))
    for index, manoeuvre in enumerate(content.manoeuvre):
        check_command(manoeuvre, protocol, ("manoeuvre", index))
    if protocol == "dabs":
        if "air" in content.model_fields_set:
            raise MisfitError(("air",), _ONLY_MODE_S)
        return
    if "subepoch_us" in content.channel.model_fields_set:
        raise MisfitError(("channel", "subepoch_us"), _NO_SYNCHRO)
    for index, period in enumerate(content.channel.period):
        if not period.mode.finds_aircraft:
            raise MisfitError(("channel", "period", index, "mode"), _NO_SYNCHRO)


def check_sites(sites: Sequence[SiteTable], protocol: ProtocolName, in_force: Sequence[SiteTable] = ()) -> None:
    """Refuse a code or registers for a site that sends no Mode S calls.

    A value passes if it is the type's own or is already in force, so that a site that was read out can be sent back.
    """
    for index, site in enumerate(sites):
        if protocol == "mode-s" and site.type != "atcrbs":
            continue
        plain = SiteTable(id=site.id, lat=site.lat, lon=site.lon, type=site.type)
        accepted = [plain, *(each for each in in_force if each.id == site.id)]
        for key in "interrogator_code", "registers":
            if all(getattr(site, key) != getattr(each, key) for each in accepted):
                cause = _ONLY_MODE_S if protocol == "dabs" else f"{site.id} has only ATCRBS, and sends no Mode S calls"
                raise MisfitError(("site", index, key), cause)


def check_areas(areas: Sequence[AreaTable], protocol: ProtocolName) -> None:
    for index, area in enumerate(areas):
        if protocol == "mode-s" and area.kind in _AREAS_OF_DABS:
            raise MisfitError(("area", index, "kind"), _AREAS_OF_DABS[area.kind])


def check_command(command: FlightKeys | ManoeuvreKeys, protocol: ProtocolName, table: Location = ()) -> None:
    if isinstance(command, ManoeuvreKeys):
        if protocol == "dabs" and command.selected_altitude_ft is not None:
            raise MisfitError((*table, "selected_altitude_ft"), _ONLY_MODE_S)
    elif protocol == "mode-s" and command.flight_rules == ("vfr" if is_discrete(command.squawk) else "ifr"):
        cause = "a Mode S reply has no flight rules: a squawk that ends in 00 counts as VFR, and any other as IFR"
        raise MisfitError((*table, "flight_rules"), cause)
