"""The network's promises, each with a judge that sees only a run's history, never the state of a site."""
