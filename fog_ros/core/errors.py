"""The one error that is the user's to fix, and the exit statuses."""

BAD_INPUT = 2
INTERRUPTED = 130


class InputError(ValueError):
    """Bad input or usage. The message names the cause and, where there is one, the remedy."""
