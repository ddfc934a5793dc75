from concurrent.futures import ThreadPoolExecutor

from services.launch.announcement import clear_ready_file


def test_a_program_that_waits_for_the_ready_file_never_finds_an_empty_one(tmp_path):
    path, sightings = tmp_path / "ready.json", 0
    with ThreadPoolExecutor() as pool:
        clearing = pool.submit(lambda: [clear_ready_file(path) for _ in range(1000)])
        while not clearing.done():
            sightings += path.exists()
    assert (len(clearing.result()), sightings, list(tmp_path.iterdir())) == (1000, 0, [])
