"""The claims of de Bruijn's thesis. The stiffness is a step with the default parameters, unless one says otherwise."""

from neuroform.core.claims import Claim
from neuroform.problems.spine.claims import energy, growth, protein, symmetry, widths

_THESIS = (
    "de Bruijn, “Modeling the formation of dendritic spines morphologies for a non-constant bending rigidity” (thesis)"
)

CLAIMS = (
    Claim(
        "spine.thresholds",
        "At β = 1.5 a neck of width 0.8 forms at A = 1.6 and closes at A = 17.6, when the head is 5.6 wider.",
        f"{_THESIS}, section 1.1.2 and figure 12",
        widths.thresholds,
    ),
    Claim(
        "spine.thresholds-large-beta",
        "At β = 4 the neck forms with width 0.84 and closes at A = 21.4, when the head is 3.94 wider.",
        f"{_THESIS}, section 1.1.2 and figure 12",
        widths.thresholds_large_beta,
    ),
    Claim(
        "spine.neck-onset-large-beta",
        "At β = 4 the neck forms at A = 2.3.",
        f"{_THESIS}, section 1.1.2 and figure 12",
        widths.neck_onset_large_beta,
        seconds=2,
    ),
    Claim(
        "spine.linear-widths",
        "With a stiff head, the widths of the neck and of the head are linear in the arc length.",
        f"{_THESIS}, equations 24 and 25",
        widths.linear_widths,
    ),
    Claim(
        "spine.band-widths",
        "With a stiff neck, the widths depart from a straight line only if the band starts above the base.",
        f"{_THESIS}, section 1.2.1 and figure 16",
        widths.band_widths,
    ),
    Claim(
        "spine.height-slope",
        "At uniform stiffness the height grows as 0.4017 A.",
        f"{_THESIS}, section 1.1.2, which reports it from other work",
        growth.height_slope,
    ),
    Claim(
        "spine.height-large-beta",
        "At large β the height grows as 0.399011 A.",
        f"{_THESIS}, figure 10b",
        growth.height_large_beta,
    ),
    Claim(
        "spine.height-flat-head",
        "At β = 1.5 and m = 150 the height grows as 0.1866 + 0.2296 A.",
        f"{_THESIS}, figure 10a",
        growth.height_flat_head,
    ),
    Claim(
        "spine.stiff-neck-taller",
        "A spine with a stiff neck grows taller than one of uniform stiffness.",
        f"{_THESIS}, section 4",
        growth.stiff_neck_taller,
    ),
    Claim(
        "spine.shallow-arc-energy",
        "A shallow arc has the energy 4π²κ(A − 1).",
        f"{_THESIS}, equation 31",
        energy.shallow_arc_energy,
    ),
    Claim(
        "spine.energy-landscape",
        "The energy over the mean stiffness is proportional to z/(1 + z + z²), where z = 4(A − 1).",
        f"{_THESIS}, equation 33",
        energy.energy_landscape,
    ),
    Claim(
        "spine.energy-power-law",
        "The energy of a long spine falls as 1/A.",
        f"{_THESIS}, section 1.1.2",
        energy.energy_power_law,
    ),
    Claim(
        "spine.area-power-law",
        "The area of a long spine grows as A².",
        f"{_THESIS}, section 1.1.2 and figure 15",
        growth.area_power_law,
    ),
    Claim(
        "spine.flat-head",
        "A flat head needs β < 2A/(A − 1).",
        f"{_THESIS}, equation 22",
        growth.flat_head,
    ),
    Claim(
        "spine.stiffness-energy",
        "At β = 1.5, ten times the Δκ costs only about a quarter more energy.",
        f"{_THESIS}, section 1.1.2 and figure 14",
        energy.stiffness_energy,
    ),
    Claim(
        "spine.steepness-energy",
        "As the step sharpens, the energy falls and levels off.",
        f"{_THESIS}, section 1.1.2 and figure 14",
        energy.steepness_energy,
    ),
    Claim(
        "spine.frozen-protein",
        "On a frozen shape at h = 30, most protein lies on the neck for β = 1.11 and in the head for β = 1.5.",
        f"{_THESIS}, section 2 and figure 19",
        protein.frozen_protein,
    ),
    Claim(
        "spine.low-mixing-neck",
        "On a frozen shape, weaker mixing moves protein from the head to the neck.",
        f"{_THESIS}, sections 2 and 4",
        protein.low_mixing_neck,
        conjecture=True,
        seconds=3,
    ),
    Claim(
        "spine.coupled-neck",
        "When shape and protein are both free, the protein gathers on the neck and no flat cap forms.",
        f"{_THESIS}, section 3 and figure 20",
        protein.coupled_neck,
        seconds=2,
    ),
    Claim(
        "spine.stubby-minima",
        "At h = 2.5 and 3, and up to A = 2.5, shape and protein can also settle into stubby spines of higher energy.",
        f"{_THESIS}, section 3 and figure 22",
        protein.stubby_minima,
        seconds=3,
    ),
    Claim(
        "spine.symmetric-minimum",
        "The mirror-symmetric shape is a minimum of the energy among all nearby curves.",
        f"{_THESIS}, assumed by the shooting method of part II",
        symmetry.symmetric_minimum,
    ),
)
