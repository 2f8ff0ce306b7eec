"""What the user is told when a job fails."""

from fitkit.errors import FitkitError
from fitkit.phrases import shorten


def message_of(error: FitkitError | MemoryError | OSError) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory for this job."
    message = str(error)
    if isinstance(error, OSError):  # Such as a full disk, under a library's temporary files.
        message = f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}."
    return shorten(message, 4000)
