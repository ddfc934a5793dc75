"""report.html: a run for a person to read.

`series` gathers figures as the run goes, `plots` and `traffic_map` lay them out, and `page` fills the templates.
"""
