"""Artifacts and the history, and how results become their columns."""
