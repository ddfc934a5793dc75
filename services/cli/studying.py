"""Runs `dabs encounters`, and prints its results."""

from collections.abc import Sequence
from functools import partial

from scipy.stats import binomtest

from ipc.thresholds import Thresholds
from protocol.fields import ProtocolName
from services.cli.display.progress import progress_bar
from services.drills.cluster import pool_for
from simulation.studies.encounter_study import Group, Outcome, fly_batch
from simulation.studies.encounters import Shape

_TITLES = {
    Group.EQUIPPED: "Near collisions that remain, where both are equipped and obey",
    Group.INTRUDER: "Near collisions that remain, against an ATCRBS intruder",
    Group.SAFE: "Near collisions that IPC causes, in close but safe encounters",
}


def study(
    groups: Sequence[Group], seeds: range, limits: Thresholds, jobs: int, protocol: ProtocolName = "dabs"
) -> bool:
    """Fly and print each group of encounters. Return whether every promise was kept."""
    kept = True
    with pool_for(seeds, jobs) as pool:
        for group in groups:
            outcomes: list[Outcome] = []
            breaches: list[str] = []
            with progress_bar(group, len(seeds), "seeds") as progress:
                batches = pool.imap(partial(fly_batch, group, limits=limits, protocol=protocol), seeds)
                for count, batch in enumerate(batches, 1):
                    outcomes += batch.outcomes
                    breaches += batch.broken_promises
                    progress(count)
            print(describe(group, outcomes), *(f"  BROKEN: {each}" for each in breaches), sep="\n", flush=True)
            kept &= not breaches
    print(f"Seeds {seeds[0]} to {seeds[-1]}. In brackets are exact 95% confidence intervals.")
    return kept


def describe(group: Group, outcomes: Sequence[Outcome]) -> str:
    """Tabulate a group. A pair counts only if, without IPC, it was as intended: a near collision, or safe."""
    counted = [each for each in outcomes if each.without_ipc != (group is Group.SAFE)]
    parts = {"all": counted, "at a seam": [each for each in counted if each.at_seam]}
    parts |= {shape.value: [each for each in counted if each.shape is shape] for shape in Shape}
    lines = [_TITLES[group]]
    for name, part in parts.items():
        if part:
            near, commanded = sum(each.with_ipc for each in part), sum(each.commanded for each in part)
            low, high = binomtest(near, len(part)).proportion_ci()
            lines.append(
                f"  {name:10}  {near:3} of {len(part):5,}  {near / len(part):6.2%}  ({low:.2%} to {high:.2%}),"
                f" {commanded / len(part):.0%} commanded"
            )
    return "\n".join(lines)
