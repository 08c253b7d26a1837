"""The one error that analytics raises on purpose."""


class UnusableDataError(ValueError):
    """The data can't answer the question. The message names the cause, in words for a user."""
