"""The steps by which `fmeda.reader` makes rows of a table."""
