"""The Arrhenius law, which carries a metric from one temperature to another."""

import math

REFERENCE_C = 25.0
ZERO_CELSIUS_K = 273.15
BOLTZMANN_MEV_PER_K = 0.08617333262


def at_reference(value: float, temperature_c: float, activation_energy_mev: float) -> float:
    """What a quantity proportional to exp(Ea / kT) would read at 25 °C."""
    step_per_k = 1 / (REFERENCE_C + ZERO_CELSIUS_K) - 1 / (temperature_c + ZERO_CELSIUS_K)
    return value * math.exp(activation_energy_mev / BOLTZMANN_MEV_PER_K * step_per_k)
