"""The search for a scenario that breaks a requirement."""
