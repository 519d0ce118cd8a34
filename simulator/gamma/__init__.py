"""Dealers' gamma, measured from an option chain."""
