"""Intermittent Positive Control: proximity warnings, and commands that keep aircraft from colliding.

Every two seconds, at every site::

    tracks ──> probe ──> responsibility ──> case ──> delivery ─> the data link
                              ^              │ ^        │
        neighbours' tables ───┘              v │        └──> copies for ATC
                                          resolution

Promise 6 does not rest on the tables, which a cut link stops. Of each pair, one aircraft is the *keeper*. A sense is
first locked in the keeper's register (see `protocol.radio.panel`), and the other aircraft is given its half only once
that has been read back, and only for as long as the lock is sure to outlast the command.
"""
