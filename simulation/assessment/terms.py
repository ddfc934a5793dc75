"""The choices that a score depends on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    """The user's options for scoring. They are written in score.json, since scores compare only on equal terms."""

    cutoff_m: float = 1852.0
    """A track farther than this from an aircraft is not on it. It is also GOSPA's cut-off."""
    separation_nmi: float = 5.0
    separation_ft: float = 1000.0
    """Two aircraft are in conflict while they are closer than both of these."""
    look_ahead_s: float = 180.0
    """An alert is for a conflict if it stands at any time from this long before the conflict until its end."""
