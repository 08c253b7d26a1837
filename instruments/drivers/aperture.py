"""How long a voltmeter integrates each sample."""

_NPLC_CHOICES = (1.0, 0.2, 0.06, 0.02)
_MAX_DUTY = 0.8


def nplc_for(rate_hz: float, mains_hz: int) -> float:
    """The longest aperture that leaves the meter time to convert. Only 1 PLC rejects mains hum."""
    fitting = (nplc for nplc in _NPLC_CHOICES if nplc * rate_hz / mains_hz <= _MAX_DUTY + 1e-9)
    return next(fitting, _NPLC_CHOICES[-1])
