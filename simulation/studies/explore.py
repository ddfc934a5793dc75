"""`dabs explore`: fly the scenario of each seed, and shrink one that breaks a promise to the least that still does."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from protocol.errors import InputError
from protocol.fields import ProtocolName
from simulation.promises.checker import broken
from simulation.promises.judges.base import Verdict
from simulation.run import judge
from simulation.scenario.scenario import load_scenario
from simulation.studies.random_scenario import Draft, draw


def replay_command(seed: int, protocol: ProtocolName, gateways: int = 1) -> str:
    options = f" --protocol {protocol}" * (protocol != "dabs") + f" --gateways {gateways}" * (gateways > 1)
    return f"dabs explore --seeds 1 --first {seed}{options}"


def try_seed(seed: int, protocol: ProtocolName = "dabs", gateways: int = 1) -> list[Verdict]:
    """Draw, fly and judge a seed's scenario. Any exception gets a note of the command that replays it."""
    try:
        return try_draft(draw(seed, protocol=protocol, gateways=gateways))
    except Exception as error:
        error.add_note(f"To replay this: {replay_command(seed, protocol, gateways)}")
        raise


def try_draft(draft: Draft) -> list[Verdict]:
    """Fly and judge a draft from its files, so that what is written out for the user is exactly what was tried."""
    with TemporaryDirectory() as folder:
        return judge(load_scenario(str(draft.write(Path(folder))))).verdicts


def shrink(draft: Draft, promise: str) -> Draft:
    """Return a smaller draft that still breaks the promise, by removing one thing after another."""

    def still_breaks(smaller: Draft) -> bool:
        try:
            return any(verdict["name"] == promise for verdict in broken(try_draft(smaller)))
        except InputError:
            return False  # a fault names what has been left out

    while smaller := next(filter(still_breaks, _smaller_than(draft)), None):
        draft = smaller
    return draft


def _smaller_than(draft: Draft) -> Iterator[Draft]:
    """Yield the drafts that lack one thing: half the flights, a fault, a site, a flight, a table or the last 10 s."""
    content = draft.content
    if len(draft.flights) > 2:
        for half in list(draft.flights.items())[::2], list(draft.flights.items())[1::2]:
            yield replace(draft, flights=dict(half))
    for key in ("fault", "site"):
        for index in range(len(content[key])):
            yield replace(draft, content=content | {key: content[key][:index] + content[key][index + 1 :]})
    for address in draft.flights:
        yield replace(draft, flights={each: rows for each, rows in draft.flights.items() if each != address})
    for key in ("chatter", "radio", "network", "radar", "reflector"):
        kept = {"protocol": content[key]["protocol"]} if "protocol" in content.get(key, ()) else None
        kept = {"gateways": content[key]["gateways"]} if "gateways" in content.get(key, ()) else kept
        if key in content and content[key] != kept:
            rest = {name: value for name, value in content.items() if name != key}
            yield replace(draft, content=rest | ({key: kept} if kept else {}))
    if content["duration_s"] > 10:
        yield replace(draft, content=content | {"duration_s": content["duration_s"] - 10})
