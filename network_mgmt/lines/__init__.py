"""A sensor's contact with its `neighbours`: a reliable `line` to each, its `lease`, and the `routing` of messages."""
