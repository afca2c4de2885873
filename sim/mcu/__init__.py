"""A microcontroller: its peripherals, and the interpreter that runs the firmware on them."""
