"""What can go wrong: the input, or the numerics."""


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the fix."""


class SolverError(RuntimeError):
    """No solver reached an answer that passed its checks."""


class ShortHistoryWarning(UserWarning):
    """A history has too few periods for a trustworthy covariance."""
