"""What the host generates as `identity.py`."""

FINGERPRINT: str
