"""The kinds of error that are somebody else's doing, kept apart from our own bugs."""


class InputError(Exception):
    """Something that the user gave us cannot be used. The text names the source, the place and the cause."""

    def __init__(self, source: object, cause: str, place: str = "") -> None:
        super().__init__(": ".join(part for part in (str(source), place, cause) if part))

    def __reduce__(self) -> tuple[type["InputError"], tuple[str, str]]:
        """Let it be pickled, so that one raised in a worker process reaches the user."""
        return InputError, ("", str(self))


class MalformedMessageError(Exception):
    """A peer sent something that is not a message of this protocol."""


class WorkerError(Exception):
    """A worker process has ended before its run did, as when the system has killed it for want of memory."""
