"""What else a pulse can tell: temperature laws, impedance, ageing, lifetime and the rest that it needs."""
