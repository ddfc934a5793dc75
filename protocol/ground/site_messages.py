"""What ATC, and a site's own IPC, tell a sensor apart from the data link (ATC-45, table 5)."""

from protocol.fields import Correction, Count, SiteId
from protocol.ground.control import AtcrbsControl, Control, Message


class LineTest(Message, tag="test"):
    """A test of the line. The receiver answers with the same number."""

    number: Count


class LineTestResponse(Message, tag="test_response"):
    """The answer to a `LineTest`."""

    number: Count


class AltimeterCorrection(Message, tag="altimeter_correction"):
    """What to add to a pressure altitude in each zone. It replaces the whole list."""

    corrections_ft: dict[SiteId, Correction]


class FacilityStatus(Message, tag="facility_status"):
    """An ATC facility has failed, or recovered."""

    facility: SiteId
    failed: bool


class AllRadarRequest(Message, tag="all_radar_request"):
    """A facility wants every primary radar report, or no longer does."""

    facility: SiteId
    wanted: bool


class IpcStatus(Message, tag="ipc_status"):
    """The site's IPC has failed, or recovered."""

    failed: bool


class IpcDataRequest(Control, tag="ipc_data_request"):
    """IPC wants the neighbours' view of an aircraft, or no longer does."""

    wanted: bool


class IpcAtcrbsDataRequest(AtcrbsControl, tag="ipc_atcrbs_data_request"):
    """IPC wants the neighbours' view of an ATCRBS aircraft, or no longer does."""

    wanted: bool


FromAtc = LineTest | LineTestResponse | AltimeterCorrection | FacilityStatus | AllRadarRequest
FromIpc = IpcStatus | IpcDataRequest | IpcAtcrbsDataRequest
