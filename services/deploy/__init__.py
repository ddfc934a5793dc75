"""The files that run a scenario in containers: `dabs compose` writes the public ones, and `dabs secrets` the rest."""
