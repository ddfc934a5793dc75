"""The score of a run's own system tracks, which is shown beside a user's."""

from pathlib import Path

from airspace.readers.settings import Settings
from simulation.assessment.figures import Figures
from simulation.assessment.reading.tracks_file import read_tracks
from simulation.assessment.score import Score
from simulation.assessment.terms import Terms
from simulation.assessment.truth import Truth


def baseline_of(folder: Path, truth: Truth, terms: Terms) -> Figures | None:
    """Return the figures, or None for a run that made no system tracks."""
    if not (path := folder / "system_tracks.csv").is_file():
        return None
    tracks = read_tracks(path, truth, Settings(time_unit="s"))[0].tracks
    return Score(truth, tracks, None, terms).figures if len(tracks) else None
