"""Wireless amplifiers, through BrainFlow."""
