"""report.html: a run for a person to read.

`gathering` collects figures as the run goes, `plots` and `traffic_map` lay them out, and `page` fills the templates.
"""
