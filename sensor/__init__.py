"""One radar sensor: it schedules interrogations, reads the replies, keeps tracks, and carries the data link.

`sensor.Sensor` is the way in. Channel management has the five parts of ATC-43:

==========================  ==============================================================
channel control             `frame_table`, `timeline`, `channel`; `acquisition`, `roll_call`
transaction preparation     `prediction` (when and where), `preparation` (what to ask)
target list update          `target_list`
roll-call scheduling        `allocation`, then `scheduler`
transaction update          `reply_processing`, then `update`
==========================  ==============================================================

Surveillance is `surveillance` for DABS, the package `atcrbs`, and `radar`. `monitor` checks the whole.
"""
