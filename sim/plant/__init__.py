"""The escalator: its mechanics, its sensors, and the demands that it makes."""
