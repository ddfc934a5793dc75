"""The simulated world: flights, their transponders, and the radio path between them and each site.

This is the truth. Sensors reach it only through `radio.link.RadioLink`, by interrogations and replies.
"""
