"""Fitting a model to recordings that have a reference."""
