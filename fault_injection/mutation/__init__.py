"""Tests the tests: changes the firmware in small ways, and checks that they notice each change."""

FIRMWARE_VARIABLE = "PESSRAE_FIRMWARE"
"""The environment variable that tells the firmware tests which folder to run."""
