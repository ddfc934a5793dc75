"""The errors that this package raises."""


class DabsError(Exception):
    """The base of the others."""


class ApiError(DabsError):
    """The gateway refused a request. `status` is the HTTP status, and `detail` is the gateway's explanation."""

    def __init__(self, request: str, status: int, detail: str) -> None:
        super().__init__(request, status, detail)
        self.request, self.status, self.detail = request, status, detail

    def __str__(self) -> str:
        return f"{self.request} gave {self.status}: {self.detail}"


class UnreachableError(DabsError):
    """The gateway could not be reached, or did not answer in time."""


class MissedEventsError(DabsError):
    """Some of the events asked for have already been discarded from the gateway's log."""


class DecodeError(DabsError):
    """A datagram is not well-formed ASTERIX."""


class CommandError(DabsError):
    """The `dabs` command was not found, or failed. The message includes what it printed."""


class RequirementError(DabsError, AssertionError):
    """A tracker's score missed a requirement."""
