"""Coverage maps. A `plan` is turned by the `builder` into each site's `coverage`, which the `reader` looks up."""
