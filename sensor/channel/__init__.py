"""Channel management: everything that the sensor transmits, and when. It has the five parts of ATC-43.

==========================  ==============================================================
channel control             `frame_table`, `timeline`, `control`; `acquisition`, `roll_call`
transaction preparation     `prediction` (when and where), `preparation` (what to ask)
target list update          `target_list`
roll-call scheduling        `allocation`, then `scheduler`
transaction update          `reply_processing`, then `update`
==========================  ==============================================================
"""
