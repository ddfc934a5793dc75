import json
from itertools import pairwise, permutations
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from network_mgmt.schedule.cycle import Demand, pairs_apart, plan_cycle
from network_mgmt.schedule.firing import WEDGES, Waits, in_the_best_order, round_the_ring
from protocol.errors import InputError
from protocol.geometry import Site
from services.cli.app import app
from simulation.scenario.scenario import load_scenario
from tests.schedule_trials import prove_firing
from tests.worlds import EXAMPLE, GEOD, ROOT, WEST

REPORT = ROOT / "examples" / "report-plan.toml"


def plan(*arguments):
    result = CliRunner().invoke(app, ["plan", *map(str, arguments)], catch_exceptions=False)
    return result.exit_code, json.loads(result.output) if "--json" in arguments else result.output


def east_of_west(name, nmi, **details):
    lon, lat, _ = GEOD.fwd(WEST.lon, WEST.lat, 90, nmi * 1852)
    return Site(name, lat, lon, WEST.elevation_ft, **details)


@pytest.mark.parametrize(
    ("failed", "needs_us", "left_us"),
    [
        (None, {"LAX": (1446, 2754), "MAR": (1446, 2754)}, 3149),
        ("LAX", {"BUR": (1551, 2603), "LGB": (1818, 3126)}, 4118),
        ("LGB", {"LAX": (1480, 2660), "MAR": (1534, 2842)}, 4473),
        ("BUR", {"LAX": (2024, 3972)}, 4017),
        ("MAR", {"BUR": (1859, 3807)}, 4182),
    ],
)
@pytest.mark.slow
def test_the_reports_four_site_figures(failed, needs_us, left_us):
    status, found = plan(REPORT, "--json", *(["--failed", failed] if failed else []))
    assert needs_us.items() <= {each["id"]: (each["synchro_us"], each["packed_us"]) for each in found["sites"]}.items()
    unaffected = [each["synchro_us"] for each in found["sites"] if each["id"] not in needs_us]
    assert unaffected == [1446] * (4 - bool(failed) - len(needs_us))
    packed, first, *synchros, second = intervals = found["intervals"]
    assert (status, first["duration_us"], second["duration_us"]) == (0, 2200, 2200)
    assert packed["duration_us"] == pytest.approx(left_us + 1 / 3)
    assert [each["duration_us"] for each in synchros] == [each["synchro_us"] for each in found["sites"]]
    for one, other in pairwise([*intervals, {"start_us": 13_333 + 1 / 3}]):
        assert one["start_us"] + one["duration_us"] == pytest.approx(other["start_us"])


def test_the_reports_eight_site_figures():
    counts = {"LAX": 5, "BUR": 7, "LGB": 5, "ONT": 7, "NZJ": 5, "NTJ": 4, "SP": 2, "SDN": 4}
    apart = [frozenset(pair.split()) for pair in ("LAX NZJ", "BUR SDN", "SP ONT")]
    cycle = plan_cycle({site: Demand(count, 48) for site, count in counts.items()}, apart)
    synchros = {" ".join(each.sites): each.duration_us for each in cycle.intervals if each.kind == "synchro"}
    assert synchros == {"LAX NZJ": 974, "BUR SDN": 1082, "LGB": 974, "ONT SP": 1082, "NTJ": 920}
    assert plan_cycle({"SP": Demand(2, 48)}, ()).intervals[2].duration_us == 812
    assert (cycle.packed_us, cycle.garble_free_nmi, cycle.overflows) == (pytest.approx(3901 + 1 / 3), 10, [])


@pytest.mark.parametrize(("middle_nmi", "shared"), [(23, True), (19, False)])
def test_two_sites_share_only_if_a_third_keeps_their_areas_20_nmi_apart(middle_nmi, shared):
    sites = [WEST, east_of_west("MID", middle_nmi), east_of_west("FAR", 2 * middle_nmi)]
    apart = pairs_apart(sites, {site.id: Demand(5, 40) for site in sites})
    assert apart == ({frozenset(("WEST", "FAR"))} if shared else set())


def test_an_overflow_names_the_interval_and_the_amount(tmp_path):
    (path := tmp_path / "busy.toml").write_text(
        REPORT.read_text().replace('"LAX", busiest_slice = 11', '"LAX", busiest_slice = 20')
    )
    status, text = plan(path)
    needed, left = 182 * 20 + 752, 3149 + 1 / 3 - 54 * 9
    assert (status, f"the packed interval of LAX overflows by {round(needed - left + 0.4):,} µs" in text) == (1, True)
    assert str(plan_cycle({"A": Demand(200, 60)}, ()).overflows[0]) == "the synchro interval of A overflows by 2,719 µs"


def test_the_picture_has_a_bar_for_each_interval_of_each_site_and_a_name_stays_text(tmp_path):
    (path := tmp_path / "named.toml").write_text('extends = "la-basin"\nname = "<b>&\\u0001"\ntraffic.aircraft = 50\n')
    assert plan(path, "--svg", tmp_path / "plan.svg")[0] == 0
    picture = ElementTree.parse(tmp_path / "plan.svg")
    assert len(picture.findall(".//{*}title")) == 4 * 4
    assert picture.find("{*}text").text.startswith("<b>&: ")


def test_a_site_that_does_not_exist_cannot_fail():
    with pytest.raises(InputError, match="there is no site 'LAX' to fail; use WEST, EAST"):
        plan(EXAMPLE, "--failed", "LAX")


@pytest.mark.parametrize(("nmi", "report_us"), [(20, 123.6 + 47), (45, 417.68 - 278.1)])
def test_the_wait_for_sidelobes_is_the_reports(nmi, report_us):
    """TM in table B-1, with the second beam on the line between the sites and the first well off it."""
    waits = Waits([WEST, east_of_west("B", nmi)])
    along = WEDGES // 4 if nmi < 30 else 3 * WEDGES // 4
    assert 0 <= waits.table_us[0, 1, 0, along] - report_us < 20


@pytest.fixture(scope="module")
def basin():
    return Waits(load_scenario("la-basin").sites)


def test_the_search_finds_the_best_order_and_the_ring_keeps_every_wait(basin):
    waits_us = basin.at(np.random.default_rng(1).integers(0, WEDGES, (200, 4)), range(4))

    def span_us(waits, order):
        fires = {}
        for site in order:
            fires[site] = max((at + waits[earlier, site] for earlier, at in fires.items()), default=0)
        return max(fires.values())

    best, ring = (search(basin.sites, waits_us) for search in (in_the_best_order, round_the_ring))
    assert best.max(axis=1).tolist() == [min(span_us(each, o) for o in permutations(range(4))) for each in waits_us]
    for delays in best, ring:
        later_us = delays[:, None, :] - delays[:, :, None]
        assert np.all((later_us >= waits_us) | (-later_us >= waits_us.transpose(0, 2, 1)))


@pytest.mark.slow
def test_four_sites_fire_in_time_at_any_directions_and_the_proof_can_fail(basin):
    assert prove_firing(basin)[1] is None
    assert prove_firing(basin, limit_us=400)[1] is not None
