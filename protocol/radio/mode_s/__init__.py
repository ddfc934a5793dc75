"""The frames and registers of Mode S, which DABS became (ICAO Annex 10, volume IV, and Doc 9871)."""
