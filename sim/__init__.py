"""The controller, its circuit and its escalator in virtual time."""
