import shutil

import pytest

from tests.release import declared, written
from tests.release.facts import HERE, breaches, released

EXAMPLES = sorted((HERE / "examples").glob("*.toml"))


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    return written.write_files(tmp_path_factory.mktemp("output"))


@pytest.fixture
def breaches_after_replacing(output, tmp_path):
    def edit(name, old, new):
        path = shutil.copytree(output, tmp_path, dirs_exist_ok=True) / name
        path.write_text(path.read_text().replace(old, new))
        return breaches(released("files"), written.files(tmp_path))

    return edit


def test_every_released_file_column_event_summary_key_and_test_case_is_still_written(output):
    assert breaches(released("files"), written.files(output)) == []


def test_every_released_field_and_value_of_an_event_remains():
    assert breaches(released("events"), declared.events()) == []


def test_every_released_scenario_key_is_still_accepted_with_its_default():
    assert breaches(released("scenario-keys"), declared.scenario_keys()) == []


@pytest.mark.parametrize(
    "scenario", ["la-basin", "la-basin-8", "la-transition", *(pytest.param(each, id=each.name) for each in EXAMPLES)]
)
@pytest.mark.slow
def test_a_released_scenario_still_flies(tmp_path, scenario):
    written.printed(tmp_path, "run", scenario, "--duration", "4", "--out", "out")
    assert len((tmp_path / "out" / "reports.csv").read_text().splitlines()) > 1


def test_a_removed_column_is_reported_by_name_with_those_that_it_moves(breaches_after_replacing):
    assert breaches_after_replacing("run/reports.csv", ",mode_2,flags", ",flags") == [
        "run reports.csv flags has lost column=15",
        "run reports.csv mode_2 is gone",
    ]


def test_a_new_column_at_the_end_is_allowed(breaches_after_replacing):
    assert breaches_after_replacing("run/interrogations.csv", ",outcome", ",outcome,another") == []


def test_a_renamed_summary_key_is_reported_by_name(breaches_after_replacing):
    found = breaches_after_replacing("drill/summary.json", '"peak_line_bits_per_s"', '"peak"')
    assert found == ["drill summary.json.sensors[].peak_line_bits_per_s is gone"]


def test_a_renamed_type_of_event_is_reported_by_name(breaches_after_replacing):
    found = breaches_after_replacing("drill/events.jsonl", '"aboard"', '"cockpit"')
    assert found == ["drill events.jsonl<aboard> is gone"]
