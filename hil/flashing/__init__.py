"""Putting files on a MicroPython board, so that it runs all of them or none."""
