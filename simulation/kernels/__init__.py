"""Compiled twins of the `protocol.hot` functions, for fast time. Each module has the name of the one that it mirrors.

A twin takes the same arguments, draws the same random numbers, and gives the same results but for rounding. It works
one item at a time where its reference works on arrays, so it does not pay for hundreds of calls into numpy.

Live sensors go without: the compiler would add over 100 MB to each of them.
"""

from airspace.beam import sweep
from airspace.path_table import PathTable
from airspace.video import video_of
from ipc.margins import best_options
from ipc.probe import assess, suspects
from ipc.smoothing import level_motion, vertical_motion
from protocol.hot import Twins
from sensor.atcrbs.association import in_gates
from sensor.atcrbs.decoding import decode
from simulation.kernels import association, beam, decoding, margins, path_table, probe, smoothing, video

TWINS: Twins = {
    PathTable.locate: path_table.locate,
    sweep: beam.sweep,
    video_of: video.video_of,
    decode: decoding.decode,
    in_gates: association.in_gates,
    level_motion: smoothing.level_motion,
    vertical_motion: smoothing.vertical_motion,
    suspects: probe.suspects,
    assess: probe.assess,
    best_options: margins.best_options,
}
