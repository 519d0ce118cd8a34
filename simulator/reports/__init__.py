"""Figures of published papers, redrawn."""
