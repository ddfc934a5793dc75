"""Users' traffic files. `load.load_recording` is the way in. Each format has a reader that gives `rows.Rows`."""
