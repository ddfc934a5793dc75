"""What the commands write: a run's files and its report, JUnit, and a plan's summary and picture."""
