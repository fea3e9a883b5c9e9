"""Pictures of the batch analyses."""
