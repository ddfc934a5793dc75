"""The frames of DABS, as it was designed in 1975."""
