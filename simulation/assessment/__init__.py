"""Scores a user's tracks and conflict alerts against a finished run. It reads the run's files, and flies nothing.

Start at `score.py`. `reading` loads the files, and `output` writes the results.
"""
