"""The exceptions that Krigbox raises on purpose."""


class KrigboxError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    #: If so, a job may go on with its other parts.
    is_about_input = True


class Cancelled(KrigboxError):
    """The user stopped the run."""

    is_about_input = False

    def __init__(self, message: str = "Cancelled. Nothing was written.") -> None:
        super().__init__(message)


def require(condition: object, message: str) -> None:
    """Raise `KrigboxError` unless `condition` holds."""
    if not condition:
        raise KrigboxError(message)
