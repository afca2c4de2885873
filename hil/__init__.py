"""Boards and instruments: flashing, serial links, stimulus board, oscilloscope, virtual bench."""
