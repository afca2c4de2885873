"""Plan experiments, run them on a target, judge and store them, and measure coverage."""
