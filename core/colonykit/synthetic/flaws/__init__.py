"""Everything on a plate that is not growth."""

from collections.abc import Callable

import numpy as np

from colonykit.synthetic.flaws import dirt, grounds, lights, writing
from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.vessels import Shape

Flaw = Callable[[np.ndarray, Shape, Recipe, np.random.Generator], None]

# Painted before the colonies, and after them.
UNDER: dict[str, Flaw] = {
    "debris": dirt.debris,
    "stray cells": dirt.stray_cells,
    "bubbles": dirt.bubbles,
    "dimples": dirt.dimples,
    "residue": dirt.residue,
    "scrapes": dirt.scrapes,
    "smudges": grounds.smudges,
    "mottle": grounds.mottle,
    "texture": grounds.texture,
    "monolayer": grounds.monolayer,
    "uneven stain": grounds.uneven_stain,
    "moulding": grounds.moulding,
    "stand": grounds.stand,
    "grid": grounds.grid,
    "ring light": lights.ring_light,
    "lamp": lights.lamp,
    "writing below": writing.writing_below,
}
OVER: dict[str, Flaw] = {
    "print": writing.dot_print,
    "lot number": writing.lot_number,
    "pen": writing.pen,
    "handwriting": writing.handwriting,
    "label": writing.label,
    "microcolonies": dirt.microcolonies,
    "scratches": dirt.scratches,
    "dust": dirt.dust,
    "grit": dirt.grit,
    "droplets": dirt.droplets,
    "beads": dirt.beads,
    "flakes": dirt.flakes,
    "scuffs": lights.scuffs,
    "glare": lights.glare,
    "diodes": lights.diodes,
    "sheen": lights.sheen,
    "shadows": lights.shadows,
    "banding": lights.banding,
}
# These cover the frame, and so are painted once however many vessels there are.
WHOLE_FRAME = ("mottle", "texture", "shadows", "banding", "sheen")
