"""What can go wrong: the input, or the numerics."""


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the fix."""


class SolverError(RuntimeError):
    """No solver reached an answer that passed its checks."""


class ForecastWarning(UserWarning):
    """The history gives a reason to doubt this forecast."""


class ShortHistoryWarning(UserWarning):
    """A history has too few periods for a trustworthy covariance."""
