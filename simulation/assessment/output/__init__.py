"""A score as JSON, as JUnit XML, and as a page."""
