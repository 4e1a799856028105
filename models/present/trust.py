"""How far a model that allows for drift is believed, over one that takes rates to be steady."""

# These are natural logs of a likelihood ratio. Chance alone passes the first about one time in seven.
_NO_TRUST, _FULL_TRUST = 2.0, 6.0


def with_evidence(so_far: float, gain: float) -> float:
    """It never falls below 0, as in Page's CUSUM, so that a long steady past cannot hide a change."""
    return max(so_far + float(gain), 0.0)


def trust(evidence: float) -> float:
    """From 0, which leaves the steady model exactly as it is, to 1."""
    return min(max((evidence - _NO_TRUST) / (_FULL_TRUST - _NO_TRUST), 0.0), 1.0)
