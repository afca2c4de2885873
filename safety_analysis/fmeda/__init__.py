"""Failure modes, effects and diagnostic analysis: worksheets, their totals, and the SIL that follows."""
