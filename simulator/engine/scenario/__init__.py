"""Scenarios: their keys, and the way from a TOML file to a checked ``Scenario``."""
