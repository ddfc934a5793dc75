"""A client for DABS, a simulated radar network, and a way to run one inside a test."""

from dabs_client import types
from dabs_client.asterix.decoder import Decoder, Plot
from dabs_client.client import Client
from dabs_client.errors import (
    ApiError,
    CommandError,
    DabsError,
    DecodeError,
    MissedEventsError,
    RequirementError,
    UnreachableError,
)
from dabs_client.streams import Stream
from dabs_client.testing.network import Network, Step

__all__ = [
    "ApiError",
    "Client",
    "CommandError",
    "DabsError",
    "DecodeError",
    "Decoder",
    "MissedEventsError",
    "Network",
    "Plot",
    "RequirementError",
    "Step",
    "Stream",
    "UnreachableError",
    "types",
]
