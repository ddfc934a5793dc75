"""Keeps a sensor from obeying a gateway that has been replaced (see `atc.standby.election`)."""


class Fence:
    """The latest term of a gateway that a sensor has heard."""

    def __init__(self) -> None:
        self.term = 0

    def admits(self, term: int) -> bool:
        self.term = max(self.term, term)
        return term == self.term
