"""What diagnosis and the risk model need of a campaign, small enough to ship."""
