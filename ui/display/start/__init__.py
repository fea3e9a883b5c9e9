"""Before and after a case: the set-up, past cases, and the summary."""
