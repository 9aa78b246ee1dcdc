"""Sort colonies by colour, as for a blue-white screen."""

import cv2
import numpy as np

from colonykit.result import Result

# Groups that lie closer in CIELAB are one colour: k-means would halve a plate of white colonies too.
SAME_COLOUR = 9.0
# Lightness counts this much beside hue and chroma, since it varies with a colony's size and the light.
LIGHTNESS = 0.5


def group_by_colour(result: Result, most: int) -> tuple[list[int], list[str]]:
    """The group of each colony, from 1 for the lightest, and each group's colour as #rrggbb."""
    from sklearn.cluster import KMeans

    if not result.colonies:
        return [], []
    colours = np.array(
        [(c.mean_grey,) * 3 if c.mean_r is None else (c.mean_r, c.mean_g, c.mean_b) for c in result.colonies]
    )
    colours = np.clip(
        colours / max(colours.max(), *(region.ground for region in result.regions), 1e-30), 0, 1
    )
    lab = cv2.cvtColor(colours[None].astype(np.float32), cv2.COLOR_RGB2Lab)[0].astype(float) * (
        LIGHTNESS,
        1,
        1,
    )
    groups = np.zeros(len(lab), int)
    for count in range(min(most, len(np.unique(lab, axis=0))), 1, -1):
        fit = KMeans(count, n_init=10, random_state=0).fit(lab)
        gaps = np.linalg.norm(fit.cluster_centers_[:, None] - fit.cluster_centers_, axis=2)
        if gaps[np.triu_indices(count, 1)].min() > SAME_COLOUR:
            groups = np.argsort(np.argsort(-fit.cluster_centers_[:, 0]))[fit.labels_]
            break
    means = [colours[groups == group].mean(axis=0) for group in range(groups.max() + 1)]
    return (groups + 1).tolist(), ["#" + bytes(np.rint(255 * mean).astype(np.uint8)).hex() for mean in means]
