"""Users' traffic files. `load.load_recording` is the way in; each format has a reader that gives `fixes.Fix` rows."""
