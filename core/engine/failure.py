"""The record that numba has failed in this process."""

from __future__ import annotations

from ..support.errors import KrigboxError

#: Why, in words that follow "numba is not used:". Empty while all is well.
reasons: list[str] = []


class Broken(KrigboxError):
    """numba passed its first test but cannot compile a kernel. It is not used again."""

    is_about_input = False

    def __init__(self, cause: Exception) -> None:
        reasons.append(explain(cause))
        super().__init__(f"numba has been switched off: {reasons[0]}.")


def explain(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"it does not work here ({type(error).__name__}: {first_line})"
