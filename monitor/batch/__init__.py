"""Work on recordings as fast as it can be done: readings, connectivity and scores."""
