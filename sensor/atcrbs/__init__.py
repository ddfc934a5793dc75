"""Aircraft without an address (ATC-42, "ATCRBS reply processing" and "ATCRBS surveillance processing").

Everyone in the beam answers each interrogation, so replies overlap one another and other interrogators' fruit. Each
stage below leaves what it cannot decide marked as doubtful, for the next to settle::

    video --decoding--> replies --correlation--> hits --association--> tracks --> reports
                                (one pass of the beam)          (earlier scans; `track_file`)
"""
