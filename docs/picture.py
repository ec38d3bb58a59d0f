"""Draw the README's picture from the product's own figures: `python docs/picture.py`."""

from pathlib import Path

from matplotlib import pyplot

import neuroform as nf

if __name__ == "__main__":
    claims = nf.confirm("cable.attenuation-cylinder", "arbor.branching-law", "spine.stiff-neck-taller")
    titles = {
        "cable-attenuation": "A taper beats the published cylinder",
        "arbor-diameters": "An arbor's optimal diameters",
        "spine-stiff-neck": "Spines with a stiff neck",
    }
    pyplot.rcParams.update({"font.size": 9, "legend.fontsize": 8, "legend.frameon": False})
    pyplot.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    canvas, panels = pyplot.subplots(1, 3, figsize=(12, 3.5), layout="constrained", width_ratios=(1.15, 1, 1.1))
    for ax, (name, title) in zip(panels, titles.items(), strict=True):
        claims.plot(ax, name).set_title(title, pad=22)
    canvas.savefig(Path(__file__).with_name("picture.png"), dpi=110, metadata={"Software": None})
