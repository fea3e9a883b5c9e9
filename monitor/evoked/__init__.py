"""The analyses of stimulus responses, from a recording to a summary and tables."""
