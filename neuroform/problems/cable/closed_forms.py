"""The analytical results that the claims are compared with. No solver calls them."""

import math

from scipy.optimize import brentq

from neuroform.problems.cable.membrane import Membrane


def cylinder_attenuation(length: float, radius: float, leak: float) -> float:
    """cosh of the electrotonic length."""
    return math.cosh(length * math.sqrt(leak / radius))


def cylinder_mu1(length: float, radius: float, membrane: Membrane) -> float:
    """The root of a²κ·tanh(κℓ) = A(μ + γ), with κ² = −μ/a, for γ > 0 (1/µm)."""

    def mismatch(mu: float) -> float:
        wavenumber = math.sqrt(-mu / radius)
        return radius**2 * wavenumber * math.tanh(wavenumber * length) - membrane.soma_load(mu)

    return brentq(mismatch, -membrane.contrast, 0, xtol=1e-300, rtol=1e-14)


def bang_bang_switch(span: float, low: float, high: float, mass: float) -> float:
    """Where a density that is first high, then low, must switch to spend the mass (1/µm)."""
    return (mass - low * span) / (high - low)


def bang_bang_attenuation(span: float, low: float, high: float, switch: float, leak: float) -> float:
    """The paper's equation 39, with the addition theorems applied."""
    fast, slow = math.sqrt(leak * high), math.sqrt(leak * low)
    first, second = fast * switch, slow * (span - switch)
    return math.cosh(first) * math.cosh(second) + slow / fast * math.sinh(first) * math.sinh(second)


def sealed_cylinder_eigenvalue(length: float, radius: float) -> float:
    """The first non-zero eigenvalue of a cylinder sealed at both ends (1/µm)."""
    return radius * (math.pi / length) ** 2


def sealed_limit(length: float, radius: float, area: float) -> float:
    """The same with all spare membrane in the two ends: 4az²/ℓ², where z·tan z = cylinder's area / spare area."""
    cylinder = 2 * math.pi * radius * length
    root = brentq(lambda z: z * math.sin(z) * (area - cylinder) - cylinder * math.cos(z), 0, math.pi / 2, xtol=1e-15)
    return 4 * radius * (root / length) ** 2
