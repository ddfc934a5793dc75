"""Reading a scenario file, and building from it a `scenario.Scenario` that is ready to fly."""
