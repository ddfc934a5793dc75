"""A reader for each format of traffic file. `detection` picks one by the file's content."""
