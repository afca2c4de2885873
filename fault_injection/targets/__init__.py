"""What executes a run. Planning, judging and reporting know only the `Target` interface."""
