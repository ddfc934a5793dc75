"""A run in words, for the terminal, the report and JUnit: its faults, its cost and its verdicts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from airspace.radio import fruit
from protocol.ground.messages import ATC
from simulation.promises.checker import broken
from simulation.promises.judges.base import Verdict
from simulation.promises.judges.coverage import ANY_SENSOR_SCANS, AlwaysCovered
from simulation.scenario.scenario import Scenario
from simulation.schema.faults import Fault, Kind

Standing = Literal["kept", "broken", "not exercised"]

_FAULT_WORDS = {
    Kind.SENSOR_CRASH: "{site} crashes, and loses its memory",
    Kind.SENSOR_FREEZE: "{site} freezes, and keeps its old state",
    Kind.IPC_FAILURE: "the IPC at {site} fails, while its sensor goes on",
    Kind.SENSOR_FAILURE: "{site} declares failure, and stops transmitting",
    Kind.LINK_CUT: "The line between {ends} is cut",
    Kind.PARTITION: "A partition cuts {ends} off from the rest of the network",
    Kind.MESSAGE_LOSS: "{percent:g}% of {messages} are lost",
    Kind.MESSAGE_REPEAT: "{percent:g}% of {messages} arrive twice",
    Kind.MESSAGE_DELAY: "All {messages} are {delay_s:g} s late",
    Kind.MESSAGE_REORDER: "All {messages} are up to {delay_s:g} s late, and out of order",
    Kind.BROKER_DOWN: "The broker is down: nobody hears anybody",
    Kind.GATEWAY_DOWN: "The gateway is down",
    Kind.GATEWAY_CRASH: "The working gateway dies, and restarts as the standby",
    Kind.GATEWAY_FREEZE: "The working gateway freezes, and wakes with its old state",
    Kind.DATABASE_DOWN: "The database is down",
    Kind.CLOCK_OFFSET: "The clock at {site} is off by {offset_s:+g} s",
    Kind.FADE: "A fade hides {aircraft} from {site}",
    Kind.DUPLICATE_ADDRESS: "{address} answers to the address of {copies}",
    Kind.AZIMUTH_BIAS: "Azimuths at {site} are off by {bias_deg:+g}°",
    Kind.RANGE_BIAS: "Ranges at {site} are off by {bias_ft:+,g} ft",
    Kind.WEAK_TRANSMITTER: "The transmitter at {site} loses {loss_db:g} dB",
    Kind.HEAVY_FRUIT: "Fruit at {site} rises to {fruit_per_s:,g} replies a second",
    Kind.TIMESTAMP_BIAS: "The times in the ASTERIX of {site} are off by {offset_s:+g} s{drift}",
    Kind.FEED_LOSS: "{percent:g}% of the ASTERIX datagrams of {site} are lost",
    Kind.FEED_REPEAT: "{percent:g}% of the ASTERIX datagrams of {site} are sent twice",
    Kind.FEED_DELAY: "The ASTERIX datagrams of {site} are {delay_s:g} s late",
    Kind.GNSS_LOSS: "GNSS is lost aboard {aircraft}, whose ADS-B gives no position",
    Kind.GNSS_OFFSET: "The ADS-B positions of {aircraft} are off by {offset_nmi:g} nmi, towards {bearing_deg:g}°",
}


def describe_fault(fault: Fault) -> str:
    ends = ["the gateway" if name == ATC else name for name in fault.sites or ()]
    if fault.one_way:
        return f"Messages from {ends[0]} no longer reach {ends[1]}"
    words = fault.model_dump() | {
        "site": fault.site or "every site",
        "ends": _listed(ends, "and"),
        "messages": f"messages to and from {_listed(ends, 'or')}" if ends else "ground messages",
        "percent": 100 * (fault.probability or 0),
        "aircraft": fault.address or "every aircraft",
        "fruit_per_s": fault.fruit_per_s or fruit.MAX_PER_S,
        "offset_s": fault.offset_s or 0.0,
        "bearing_deg": fault.bearing_deg or 0.0,
        "drift": f", and drift by {fault.drift_ppm:+g} ppm" if fault.drift_ppm else "",
    }
    return _FAULT_WORDS[fault.kind].format_map(words)


def describe_span(fault: Fault, end_s: float) -> str:
    """Say when a fault begins and ends, in a run that ends at `end_s`."""
    if fault.at_s >= end_s:
        return f"due at {fault.at_s:,g} s, after the run's end"
    if fault.until_s < end_s:
        return f"{fault.at_s:,g} to {fault.until_s:,g} s"
    return f"{fault.at_s:,g} s to the end" if fault.until_s < math.inf else f"from {fault.at_s:,g} s, for good"


def describe_handicaps(scenario: Scenario) -> list[str]:
    """List the settings that work against the network for the whole run."""
    radio, line_bits_per_s = scenario.conditions, scenario.line_bits_per_s
    handicaps = {
        f"{100 * radio.frame_loss:g}% of radio frames are lost (frame_loss)": radio.frame_loss,
        f"Every site hears {radio.fruit_per_s:,g} fruit replies a second (fruit_per_s)": radio.fruit_per_s,
        f"The lines between sensors carry {line_bits_per_s or 0:,g} bit/s (line_bits_per_s)": line_bits_per_s,
        "The sensors do not check themselves ([monitor] is off)": not scenario.equipment.test_transponders,
    }
    return [words for words, applies in handicaps.items() if applies]


def describe_cost(cost: Mapping[str, Any]) -> dict[str, str]:
    """Return labelled rows that describe `cost`, which is as in summary.json."""
    in_cover_s, lost_s, reports = cost["aircraft_seconds_in_cover"], cost["aircraft_seconds_lost"], cost["reports_lost"]
    rows = {"aircraft lost": "none" if in_cover_s else "none, as no aircraft came into any site's cover"}
    if cost["gaps"]:
        rows = {
            "aircraft lost": f"{cost['aircraft_lost']:,}, in {counted(cost['gaps'], 'gap')} of over 2 scans",
            "time lost": f"{lost_s:,.0f} of {in_cover_s:,.0f} aircraft-seconds in cover ({_share(lost_s, in_cover_s)})",
            "longest gap": f"{cost['longest_gap_s']:,.1f} s",
        }
    sent = reports + cost["reports_heard"]
    rows["reports lost"] = f"{reports:,} of the {sent:,} that sensors sent" if sent else "no report reached ATC at all"
    if unseen := cost["flights_never_seen"]:
        missed = sum(each["in_cover"] for each in unseen)
        rows["never seen"] = f"{counted(len(unseen), 'flight')}, {missed:,} of them in cover with a transponder"
    return rows


def standing(verdict: Verdict) -> Standing:
    """Return the word for a verdict. A promise with no cases is "not exercised", so that it does not look tested."""
    return "broken" if verdict["violations"] else "kept" if verdict["cases"] else "not exercised"


def describe_evidence(verdict: Verdict) -> str:
    """Say how many cases a verdict rests on, and what was excused."""
    counts = [counted(verdict["cases"], "case")]
    counts += [counted(verdict["violations"], "breach", "breaches")] * bool(verdict["violations"])
    excuses = [f"{span_s:,.0f} s for {why.replace('_', ' ')}" for why, span_s in verdict["excused"].items()]
    return ", ".join(counts) + (f"; excused {_listed(excuses, 'and')}" if excuses else "")


def is_inconclusive(verdicts: Sequence[Verdict]) -> bool:
    """Return whether a run broke nothing only because it never put surveillance to the test."""
    return not broken(verdicts) and any(each["name"] == AlwaysCovered.name and not each["cases"] for each in verdicts)


def headline(verdicts: Sequence[Verdict]) -> str:
    standings = [standing(each) for each in verdicts]
    kept, idle = standings.count("kept"), standings.count("not exercised")
    if "broken" in standings:
        return f"{standings.count('broken')} of {len(verdicts)} promises broken"
    if is_inconclusive(verdicts):
        why = f"no aircraft was in a connected sensor's sight for over {ANY_SENSOR_SCANS} scans"
        return f"Inconclusive: {why}, and {idle} of {len(verdicts)} promises were not exercised"
    return f"{kept} of {len(verdicts)} promises kept, and {idle} not exercised" if idle else "Every promise was kept"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def _listed(names: Sequence[str], conjunction: str) -> str:
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else "".join(names)


def _share(part: float, whole: float) -> str:
    return "under 0.1%" if part < whole / 1000 else f"{part / whole:.1%}"
