"""ADS-B on the scope."""

import tomli_w
from playwright.sync_api import expect

from tests.simulation.adsb.broadcasts import plane, sky


def test_the_scope_shows_a_station_and_its_aircraft_and_fails_it(start, open_scope):
    beyond_the_radar = plane(2, 40.02, altitude_ft=30_000)
    with start(scenario=tomli_w.dumps(sky([plane(1), beyond_the_radar])), until_s=12) as http:
        scope = open_scope(http)
        scope.tab("display")
        scope["#options [name=adsb]"].check()
        scope.skip()
        scope.shows("#adsb-title", "ADS-B position")
        scope.draws("TST2")
        scope.select("TST1")
        scope.shows("#aircraft-facts", "by TOWER")

        scope.tab("sensors")
        row = scope["#sensor-rows tr:has-text('TOWER') td"]
        expect(row).to_have_text(["", "TOWER", "ok", "2", "ADS-B", "-", "Fail"])
        scope.button("Fail TOWER").click()
        scope.shows("#toast", "The radars are unaffected")
        scope.step(12)
        expect(row).to_have_text(["", "TOWER", "unreachable", "-", "-", "-", "Restore"])
        scope.shows("#adsb-title", "no station is reporting")
        scope.tab("events")
        scope.shows("#notable", "ADS-B station TOWER is unreachable")
