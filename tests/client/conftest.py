import pytest

from dabs_client import Network
from tests.client.bench import DABS_COMMAND, ENCOUNTER


@pytest.fixture
def network(tmp_path):
    with Network(ENCOUNTER, command=DABS_COMMAND, folder=tmp_path / "network") as network:
        yield network
