"""Reading what users give us. The only part of this package that `sim` and `hil` import."""
