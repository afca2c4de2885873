"""The stimulus board: a Pico that plays a timed program into the controller and timestamps its contacts.

`onboard/` is MicroPython and goes on the board. The rest runs on the host.
"""
