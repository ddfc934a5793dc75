"""One radar sensor: it schedules interrogations, reads the replies, and keeps a track on every aircraft that answers.

`sensor.Sensor` is the way in. `channel` decides what is sent when; `surveillance` decides where to look next.
"""
