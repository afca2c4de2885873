"""Mathematics and file formats: FMEDA, fault trees, risk, field rates, replacement."""
