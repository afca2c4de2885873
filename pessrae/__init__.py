"""An escalator safety controller, with the fault injection that measures its FMEDA."""
