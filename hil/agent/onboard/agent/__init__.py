"""Reads and corrupts the running firmware for a host on USB. Only the test build has this package."""
