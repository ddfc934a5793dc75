from dataclasses import replace
from threading import Lock
from types import SimpleNamespace

import pytest

from airspace.world import RefusedError
from db.connection import connect
from db.maps import load_active
from network_mgmt.maps.plan import Plan
from services.gateway.map_keeper import MapKeeper
from services.runtime import database
from tests.worlds import WEST


def test_a_new_site_is_refused_once_every_asterix_code_has_been_given(tmp_path):
    engine, site = connect(f"sqlite:///{tmp_path}/dabs.sqlite"), replace(WEST, range_nmi=1, type="atcrbs")
    version = database.prepare(engine, Plan((site,)), {})._replace(stored_roster=tuple(map(str, range(1018))))
    live = SimpleNamespace(
        version=version, scenario_sics={}, corrections_ft={}, registry=SimpleNamespace(changing=Lock())
    )
    live.adsb_feeds = {}
    live.set_maps = lambda version, _: setattr(live, "version", version)
    keeper = MapKeeper(live, engine)

    keeper.activate(keeper.draft(Plan((replace(site, id="LAST"),))))
    with pytest.raises(RefusedError, match="All 1,020 ASTERIX codes"):
        keeper.activate(keeper.draft(Plan((replace(site, id="TOO-MANY"),))))
    assert load_active(engine).roster[1018:] == ("WEST", "LAST")
