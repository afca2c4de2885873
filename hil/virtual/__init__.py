"""Stand-ins for the bench's hardware, reached by the same code that drives the real thing."""
