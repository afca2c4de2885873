"""The two ways in which a bench gives no observation."""


class BenchError(Exception):
    """The run failed, or cannot be trusted. Prints as one line."""


class NoMeans(Exception):  # noqa: N818
    """This bench cannot make a fault or an action, or its file does not consent to it."""
