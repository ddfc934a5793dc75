"""The network's promises, each with a judge that sees only a run's history, never the state of a site.

The judges are independent of the code they judge: `sight` and `map_rules` work out again what a site can see and what
a map asks of it, and import-linter keeps the sensors' own versions out.
"""
