"""How the library speaks to its user: refusals and notes."""

import inspect
import os
import warnings

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class InputError(ValueError):
    """A refusal: the input is wrong or past a limit, and the message names the cause.

    Any other exception from this package is a fault of its own, or of the system. The command line
    turns this one into a short message and exit status 2.
    """


class TomographyWarning(UserWarning):
    """Something was adjusted or looks doubtful, and the work went on.

    The command line prints each as a note. In Python, `warnings` filters them like any other.
    """


def note(message: str) -> None:
    """The warning points at the user's own line, the first outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TomographyWarning, stacklevel=level)
