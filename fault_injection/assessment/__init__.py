"""What a campaign shows."""
