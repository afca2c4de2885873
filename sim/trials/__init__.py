"""What is asked of a target, and what was seen."""
