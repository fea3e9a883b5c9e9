"""What a person touches: the command line, the display and the case report."""
