"""The claims of Henrot and Privat's preprint, in its first version."""

from neuroform.core.claims import Claim
from neuroform.problems.cable.claims import attenuation, decay, spectrum

_PAPER = "Henrot and Privat, “What is the optimal shape of an axon?”, HAL preprint hal-00128444, version 1 (2007)"

CLAIMS = (
    Claim(
        "cable.decay-cylinder",
        "Of all fibres within the budget, the thinnest cylinder alone has the least first eigenvalue μ₁.",
        f"{_PAPER}, Theorem 1.1(i)",
        decay.decay_cylinder,
    ),
    Claim(
        "cable.eigenvalue-bounds",
        "Whatever the shape, −γ < μ₁ < 0 < μ₂.",
        f"{_PAPER}, Lemma 2.1 and Remark 2.1",
        spectrum.eigenvalue_bounds,
    ),
    Claim(
        "cable.modal-expansion",
        "The modes sum to the transient, and the ratio of its time integrals is the steady attenuation.",
        f"{_PAPER}, equations 5 and 15",
        spectrum.modal_expansion,
    ),
    Claim(
        "cable.relaxed-constant",
        "At a fixed axial resistance, the least density everywhere gives the least attenuation.",
        f"{_PAPER}, Lemma 3.1",
        attenuation.relaxed_constant,
    ),
    Claim(
        "cable.bang-bang",
        "An optimal density takes only its two bounds, the high one first.",
        f"{_PAPER}, Theorem 3.1 and equations 35 and 39",
        attenuation.bang_bang,
    ),
    Claim(
        "cable.attenuation-cylinder",
        "Of all fibres of one length within the budget, the thinnest cylinder alone attenuates least.",
        f"{_PAPER}, Theorem 1.1(ii)",
        attenuation.attenuation_cylinder,
        seconds=2,
    ),
    Claim(
        "cable.sealed-no-minimiser",
        "With both ends sealed, no shape has the least non-zero eigenvalue.",
        f"{_PAPER}, section 1.3.3, which reports it from other work",
        decay.sealed_no_minimiser,
        seconds=1,
    ),
)
