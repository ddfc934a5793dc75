"""Every built-in drill and explored seed keeps the promises, and says truly what its faults cost."""

import pytest

from network_mgmt.lines.lease import Lease
from simulation.promises.checker import broken
from simulation.run import judge, run
from simulation.scenario.scenario import load_scenario
from simulation.scenario.source import built_in_drills, open_scenario
from simulation.scenario.traffic import Changes
from simulation.schema.faults import STANDBY_FAULTS, Kind
from simulation.studies import explore, random_scenario
from tests.simulation import judging, recount
from tests.simulation.pages import Page

SEEDS_THAT_ONCE_FAILED = [
    *(64, 154, 187, 189, 204, 266, 472, 591, 629, 646, 704, 734, 763, 868, 985),
    *(2158, 2173, 2247, 3178),
]
MIXED_SEEDS_THAT_ONCE_FAILED = [85, 105, 208, 342, 623, 949, 1031, 1051, 1071]
MODE_S_SEEDS_THAT_ONCE_FAILED = [2044, 3018, 3213, 3326, 3597, 3652]
QUICK_DRILLS = "conflict-site-dies", "sensor-crash"


def lies_within(inner, outers):
    return any(address == inner[0] and a <= inner[1] + 1e-3 and inner[2] <= b + 1e-3 for address, a, b in outers)


@pytest.mark.parametrize(
    "name", [pytest.param(each, marks=[pytest.mark.slow] * (each not in QUICK_DRILLS)) for each in built_in_drills()]
)
def test_a_built_in_drill_passes_and_its_files_agree_with_a_recount(name, tmp_path):
    scenario = load_scenario(name)
    summary = run(scenario, tmp_path)
    cost, page = summary["cost"], Page(tmp_path)
    assert broken(summary["promises"]) == []

    gaps = [(row["address"], float(row["from_s"]), float(row["to_s"])) for row in judging.rows(tmp_path, "gaps.csv")]
    certain, possible = recount.silences(tmp_path, scenario.sites, scenario.duration_s)
    assert [each for each in certain if not lies_within(each, gaps)] == []
    assert [each for each in gaps if not lies_within(each, possible)] == []

    lengths_s, lost = [to_s - from_s for _, from_s, to_s in gaps], {address for address, *_ in gaps}
    assert (cost["aircraft_lost"], cost["longest_gap_s"]) == (len(lost), max(lengths_s, default=0))
    assert cost["aircraft_seconds_lost"] == pytest.approx(sum(lengths_s))
    shown = [(cells[0][:6], cells[1]) for cells in page.rows.get("gaps", ()) if cells]
    assert sorted(shown) == sorted((address, f"{from_s:.1f} to {to_s:.1f} s") for address, from_s, to_s in gaps)
    if gaps:
        assert f"ATC lost {len(lost)} aircraft, for up to {max(lengths_s):.1f} s" in page.texts["loss"]

    every = judging.rows(tmp_path, "reports.csv")
    reports = [row for row in every if row["kind"] != "adsb"]
    assert len(every) - len(reports) == sum(each["reports"] for each in summary.get("adsb_stations", ()))
    unheard_s = [float(row["time_s"]) for row in reports if not row["heard_s"]]
    assert sum(each < scenario.duration_s - 1 for each in unheard_s) == cost["reports_lost"]
    assert f"{cost['reports_lost']:,} of the" in page.texts["cost"]
    assert summary["reports_heard_by_atc"] == len(reports) - len(unheard_s)
    if name != "message-loss":
        assert recount.reports_against_the_faults(tmp_path, scenario.duration_s) == []

    longest_s = max(recount.waits_for_a_primary(tmp_path, scenario.sites, scenario.duration_s), default=None)
    assert summary["promises"][2]["longest_wait_s"] == pytest.approx(longest_s, abs=recount.STEP_S)
    if longest_s:
        assert (
            f"tracked the aircraft {summary['promises'][2]['longest_wait_s']:.1f} s" in page.texts["primary_restored"]
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_drills())
def test_a_built_in_drill_passes_under_mode_s(name):
    scenario = load_scenario(name, changes=Changes(protocol="mode-s"))
    assert scenario.protocol == "mode-s"
    assert broken(judge(scenario).verdicts) == []


def test_the_bias_drill_says_how_soon_the_bias_was_caught():
    scenario = load_scenario("azimuth-bias", duration_s=45)
    (caught,) = judge(scenario).verdicts[2]["caught_by_self_checks"]
    assert (caught["sensor"], caught["kind"], caught["after_s"] <= 12) == ("LAX", "azimuth_bias", True)


def test_there_is_a_drill_for_every_kind_of_fault():
    assert {each.kind for name in built_in_drills() for each in open_scenario(name).content.fault} == set(Kind)


@pytest.mark.parametrize(
    "seed",
    [
        *range(6),
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in (*range(6, 30), *SEEDS_THAT_ONCE_FAILED, *MIXED_SEEDS_THAT_ONCE_FAILED)
        ),
    ],
)
def test_an_explored_seed_breaks_no_promise(seed):
    hills = seed not in (*SEEDS_THAT_ONCE_FAILED, *MIXED_SEEDS_THAT_ONCE_FAILED)
    draft = random_scenario.draw(seed, mixed_types=seed not in SEEDS_THAT_ONCE_FAILED, hills=hills)
    assert broken(explore.try_draft(draft)) == []


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 8))])
def test_an_explored_seed_breaks_no_promise_when_its_gateway_is_struck_too(seed):
    assert broken(explore.try_seed(seed, gateways=2)) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", MODE_S_SEEDS_THAT_ONCE_FAILED)
def test_an_explored_seed_breaks_no_promise_under_mode_s_with_its_gateway_struck(seed):
    assert broken(explore.try_seed(seed, "mode-s", gateways=2)) == []


def test_a_second_gateway_only_adds_to_a_seed():
    for alone, paired in ((random_scenario.draw(n), random_scenario.draw(n, gateways=2)) for n in range(30)):
        count = len(alone.content["fault"])
        assert (paired.flights, paired.content["fault"][:count]) == (alone.flights, alone.content["fault"])
        assert {each["kind"] for each in paired.content["fault"][count:]} & set(STANDBY_FAULTS)


@pytest.mark.slow
def test_a_failure_is_shrunk_to_a_scenario_file_that_still_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(Lease, "is_out", lambda *_: False)
    drafts = (
        each
        for seed in range(100)
        if len((each := random_scenario.draw(seed, mixed_types=False, hills=False)).flights) < 6
    )
    draft = next(each for each in drafts if len(each.content["fault"]) > 1 and broken(explore.try_draft(each)))
    shrunk = explore.shrink(draft, "primary_restored")
    assert (len(shrunk.flights), len(shrunk.content["fault"]), len(shrunk.content["site"])) == (1, 1, 2)
    verdicts = judge(load_scenario(str(shrunk.write(tmp_path)))).verdicts
    assert [each["name"] for each in broken(verdicts)] == ["primary_restored"]
