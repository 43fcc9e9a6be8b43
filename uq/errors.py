"""The errors that tankuq raises on purpose."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and a remedy."""


class FailedRunsError(RuntimeError):
    """Some model runs gave no number, and no policy for them has been chosen."""
