"""Stepping a chunk of a scenario's paths, and recording what happens on them."""
