"""`neuroform fit`."""


def fit() -> None:
    """Fit the branching exponent."""
