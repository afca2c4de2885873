"""From an experiment to its verdict."""
