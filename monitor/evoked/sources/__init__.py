"""Source estimates."""
