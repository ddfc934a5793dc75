import pytest
from tracker import Tracker


def test_a_turn_clears_the_conflict_and_a_failed_radar_loses_no_track(dabs_network):
    network, tracker = dabs_network("encounter.toml"), Tracker()

    tracker.update(network.step(100))
    assert tracker.conflicts() == [{"4101", "4202"}]

    network.client.steer("A00001", heading_deg=150)
    tracker.update(network.step(60))
    assert tracker.find("4101").heading_deg == pytest.approx(150, abs=10)
    assert tracker.conflicts() == []

    network.client.inject_fault(kind="sensor_failure", site="WEST")
    plots = network.step(140)
    tracker.update(plots)
    assert {plot.sensor for plot in plots if plot.time_s > 161} == {"EAST"}
    assert [track.id for track in tracker.tracks] == [1, 2, 3]
    assert tracker.find("7700").altitude_ft == pytest.approx(10_000, abs=100)


def test_the_tracks_stay_close_to_the_truth(dabs_network):
    network, tracker = dabs_network("encounter.toml"), Tracker()
    network.client.steer("A00001", at_s=100, heading_deg=150)
    tracker.update(network.step(300))

    score = network.score(tracker.history)
    assert score["position_rms_m"] < 100
    assert score["coverage"] > 0.95
    assert (score["false_tracks"], score["breaks"], score["swaps"]) == (0, 0, 0)
