"""Running a scenario: its result, and the report on it."""
