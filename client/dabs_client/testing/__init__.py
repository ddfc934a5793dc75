"""Running a network inside a test. It is started with the `dabs` command, which has its own environment."""
