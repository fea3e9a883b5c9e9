"""Small tables that users write."""
