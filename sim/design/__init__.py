"""What is built: the design, its firmware, and the limits that judge them."""
