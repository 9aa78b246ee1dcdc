"""Draw stages.jpg: one generated plate at each stage of the paper's method."""

from pathlib import Path

import cv2
import numpy as np

from colonykit import Params, pipeline
from colonykit.compute.backend import load_backend
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Recipe, Strain, generate

SIDE, CAPTION, COLUMNS = 360, 28, 3
GREEN, ORANGE = (0, 170, 0), (0, 140, 255)


def panel(title: str, picture: np.ndarray) -> np.ndarray:
    small = cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, CAPTION, 4, 4, 4, cv2.BORDER_CONSTANT, value=(255, 255, 255))
    return cv2.putText(
        framed, title, (6, CAPTION - 9), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (0, 0, 0), 1, cv2.LINE_AA
    )


def main() -> None:
    strain = Strain(
        count=45, radius=0.02, colour=CRYSTAL_VIOLET.colour, touching=0.45, closest=0.8, dome=0.8, crowding=-1
    )
    recipe = Recipe(
        size=(900, 900),
        strains=(strain,),
        medium=STAINED.medium,
        bench=STAINED.bench,
        flaws=("scratches", "shadows"),
    )
    image = generate(recipe, seed=1).image
    result = pipeline.run(image, Params(method="paper", preset="t47d"), load_backend("cpu"), explain=True)

    left, top, width, height = map(round, result.views[0].box)
    box = np.s_[top : top + height, left : left + width]
    plate = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    outlined = cv2.polylines(plate.copy(), [colony.outline for colony in result.colonies], True, GREEN, 3)
    cv2.polylines(outlined, [dropped.outline for dropped in result.rejected], True, ORANGE, 3)
    panels = [panel("The plate", plate[box])]
    for view in result.views:
        panels.append(panel(view.title, cv2.imdecode(np.frombuffer(view.jpeg, np.uint8), cv2.IMREAD_COLOR)))
    panels.append(panel("After the correction", outlined[box]))
    rows = [np.hstack(panels[start : start + COLUMNS]) for start in range(0, len(panels), COLUMNS)]
    cv2.imwrite(str(Path(__file__).with_name("stages.jpg")), np.vstack(rows), [cv2.IMWRITE_JPEG_QUALITY, 80])


if __name__ == "__main__":
    main()
