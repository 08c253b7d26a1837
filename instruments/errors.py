"""What can go wrong between the station and an instrument."""


class InstrumentError(Exception):
    """The message names the instrument, the cause and the mend."""

    def __init__(self, cause: str, message: str) -> None:
        super().__init__(message)
        self.cause = cause
        """A short, stable name such as `late_reply`, for counting."""


class UnsafeError(InstrumentError):
    """The cycler's output could not be confirmed off, or a power relay open."""
