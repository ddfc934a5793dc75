"""Every change of a sensor's priority status for one aircraft: table 4 of ATC-45.

The table lets a sensor take primary before the holder has heard. Here the holder always lets go first. So a cell that
leads to P in the report leads there by way of a message, and it is that message's arrival which is listed:

- S or N, map says primary: it asks, and has a permanent handoff or everyone's approval.
- ST, temporary handoff cancelled: the borrower hands it back.
- N and dominant, request received: it refuses, and has the other's approval.

`primary.py` decides when each input has happened.
"""

from enum import Enum, auto

from protocol.ground.control import Priority

P, PT = Priority.PRIMARY, Priority.TEMPORARY_PRIMARY
S, ST = Priority.SECONDARY, Priority.TEMPORARY_SECONDARY
N = Priority.NEUTRAL


class Input(Enum):
    """An event that can change a sensor's priority status for an aircraft."""

    MAP_SAYS_PRIMARY = auto()
    MAP_SAYS_SECONDARY = auto()
    TOLD_SECONDARY = auto()
    GIVEN_PRIMARY = auto()
    LENT_PRIMARY = auto()
    HANDED_BACK = auto()
    LOAN_MADE_PERMANENT = auto()
    LOAN_RECALLED = auto()
    CONTACT_LOST = auto()
    ALL_APPROVED = auto()
    OTHER_IS_PRIMARY = auto()  # we have approved its claim, or it has refused ours
    # The rest are not in ATC-45.
    PRIMARY_VACANT = auto()
    LEASE_LAPSED = auto()


# An input changes nothing in a status that is not listed for it.
TRANSITIONS: dict[Input, dict[Priority, Priority]] = {
    Input.MAP_SAYS_PRIMARY: {PT: P},
    Input.MAP_SAYS_SECONDARY: {P: S, ST: S},
    Input.TOLD_SECONDARY: {P: S, ST: S, PT: S},
    Input.GIVEN_PRIMARY: {ST: P, PT: P, S: P, N: P},
    Input.LENT_PRIMARY: {ST: P, S: PT, N: PT},
    Input.HANDED_BACK: {ST: P, S: P, N: P},
    Input.LOAN_MADE_PERMANENT: {PT: P},
    Input.LOAN_RECALLED: {PT: S},
    Input.CONTACT_LOST: {P: ST, PT: S},
    Input.ALL_APPROVED: {N: P},
    Input.OTHER_IS_PRIMARY: {N: S},
    Input.PRIMARY_VACANT: {ST: N, S: N, PT: P},
    Input.LEASE_LAPSED: {P: N, ST: N, PT: N, S: N},
}
