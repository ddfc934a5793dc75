import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol.geometry import LocalFrame, Site, earth_centred, normals
from protocol.sight import sight_table
from tests.worlds import GEOD


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(0, 359), st.floats(2e3, 4e5), st.floats(0, 50_000))
def test_a_site_sees_a_point_where_proj_puts_it(lat, lon, bearing, distance_m, altitude_ft):
    site = Site("A", lat, lon, 500)
    far_lon, far_lat, _ = GEOD.fwd(lon, lat, bearing, distance_m)
    east, north, up = LocalFrame(site).from_geodetic(far_lat, far_lon, altitude_ft)
    (slant_m,), (azimuth_deg,), _ = site.look_at(earth_centred(normals([far_lat], [far_lon]), np.array([altitude_ft])))
    assert slant_m == pytest.approx(math.hypot(east, north, up), abs=0.01)
    assert math.remainder(azimuth_deg - bearing, 360) == pytest.approx(0, abs=0.002)
    assert LocalFrame(site).up_from_slant(slant_m, altitude_ft) == pytest.approx(up, abs=50)


@pytest.mark.parametrize(("mast_ft", "altitude_ft"), [(100, 1000), (100, 10_000), (1500, 30_000)])
def test_the_horizon_follows_the_navigators_rule(mast_ft, altitude_ft):
    distance_nmi = 1.23 * (math.sqrt(mast_ft) + math.sqrt(altitude_ft))
    lowest_ft = sight_table(Site("A", 0, 0, mast_ft)).lowest_ft(0.0, np.array([distance_nmi * 1852]))
    assert lowest_ft == pytest.approx(altitude_ft, rel=0.01)
