import pytest

from airspace.readers.load import load_recording
from airspace.readers.settings import Settings


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, **settings):
        path = tmp_path / "flights.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_recording(path, settings=Settings(**settings))

    return write_and_load
