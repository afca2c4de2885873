"""The firmware in real MicroPython processes, on simulated MCUs. `onboard/` runs in those processes."""
