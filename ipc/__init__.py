"""Intermittent Positive Control: proximity warnings, and commands that keep aircraft from colliding.

Every two seconds, at every site::

    tracks ──> probe ──> responsibility ──> case ──> delivery ─> the data link
                              ^              │ ^        │
        neighbours' tables ───┘              v │        └──> copies for ATC
                                          resolution

Promise 6 (no contradictory commands) does not depend on the sites' conflict tables, because a cut link stops those.
Instead, one aircraft of each pair is the *keeper*. A *sense* (up or down, left or right) is first locked in the
keeper's register (see `protocol.radio.panel`). The other aircraft is given its command only once that lock has been
read back, and only for as long as the lock is sure to outlast the command.
"""
