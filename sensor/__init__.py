"""One radar sensor: it schedules interrogations, reads the replies, keeps tracks, and carries the data link.

`sensor.Sensor` assembles the parts. `channel` decides what to transmit, `surveillance` tracks DABS aircraft, `atcrbs`
tracks the others, `data_link` carries messages, and `monitor` checks the whole against test transponders.
"""
