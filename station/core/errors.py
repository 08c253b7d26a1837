"""Errors that reach a person as one message, never as a traceback."""


class InputError(Exception):
    """Refused input. The message names the file or instrument, the cause and the mend. Exit code 2."""


class NotAllowedError(InputError):
    """The person's role does not allow this."""


class NotFoundError(InputError):
    """The test, cell or batch that was asked for does not exist."""


class ConflictError(InputError):
    """The request is well made, but the station's or the cell's present state rules it out."""


class StationError(Exception):
    """A fault of the station, such as a full disk. The message says what to do. Exit code 1."""
