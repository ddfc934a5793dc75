"""report.html: a run for a person to read. `series` gathers, `charts` draws, and `page` puts it together."""
