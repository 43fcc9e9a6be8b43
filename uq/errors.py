"""The errors that tankuq raises on purpose."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and a remedy."""


class FailedRunsError(RuntimeError):
    """Some model runs gave no number, and no policy for them has been chosen."""


def require_type(name: str, value: object, kind: type, remedy: str) -> None:
    """Refuse an argument of the wrong type, where the mistake is an easy one to make."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {kind.__name__}, not {type(value).__name__}. {remedy}")
