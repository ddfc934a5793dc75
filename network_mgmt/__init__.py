"""Network management (ATC-45): which sensors track each aircraft, and which one of them is primary.

`network.NetworkManagement` is the way in. `coverage` says what should be; `handoff` and `primary` bring it about.
"""
