"""The test build's agent, which does what a debugger would: `onboard/` runs on the board, the rest here."""
