"""Plots over the time of a case."""
