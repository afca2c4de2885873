"""Which experiments a campaign runs."""
