"""MicroPython's modules on a simulated MCU, as docs/supported.md lists them. Both interpreters use these."""
