"""What all the tables of a scenario file have in common."""

from typing import Annotated

from pydantic import Field

from protocol.limits import MAX_DURATION_S

Moment = Annotated[float, Field(ge=0, le=MAX_DURATION_S)]
Span = Annotated[float, Field(gt=0, le=MAX_DURATION_S)]
Share = Annotated[float, Field(ge=0, le=1)]

Location = tuple[int | str, ...]


class MisfitError(Exception):
    """A key's value is valid alone, but conflicts with other keys. `location` is the path to that key."""

    def __init__(self, location: Location, cause: str) -> None:
        super().__init__(cause)
        self.location = location
