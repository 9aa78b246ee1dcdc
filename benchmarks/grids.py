"""Count generated drop plates, phage spots and pinned arrays of many shapes, and score the positions."""

import argparse
import sys
from dataclasses import dataclass, replace

import numpy as np

from colonykit import Result, segment
from colonykit.synthetic import Recipe, Strain
from colonykit.synthetic.laid_out import GridPlate, drop_plate, pinned_plate

SHAPES = ((2, 4), (3, 3), (3, 6), (4, 5), (4, 6), (5, 4), (6, 6), (6, 8), (8, 6), (1, 5), (2, 2), (8, 12))
ARRAYS = ((8, 12), (16, 24), (32, 48))
# The medium and the growth: cream on agar, a pale medium, white on blood, and plaques in a lawn.
LOOKS = (
    ((0.36, 0.3, 0.14), (0.9, 0.86, 0.7), "colonies"),
    ((0.8, 0.76, 0.6), (0.45, 0.35, 0.2), "colonies"),
    ((0.45, 0.08, 0.08), (0.85, 0.8, 0.75), "colonies"),
    ((0.7, 0.64, 0.47), (0.3, 0.25, 0.13), "plaques"),
)
LEAST_RIGHT, LEAST_CORRELATION = 0.9, 0.97


@dataclass(frozen=True)
class Score:
    positions: int
    right: int
    silently_wrong: int
    is_placed: bool  # each position has its true name
    is_doubted: bool


def drops(seed: int) -> tuple[GridPlate, dict[str, str]]:
    """Tenfold dilutions along the longer side. One plate in four has a sample that did not grow."""
    rng = np.random.default_rng(seed)
    rows, columns = SHAPES[seed % len(SHAPES)]
    medium, colour, target = LOOKS[rng.integers(len(LOOKS))]
    samples, steps = sorted((rows, columns))
    vessel = "tray" if columns > 8 else str(rng.choice(["dish", "dish", "square"]))
    width = 0.8 / np.hypot(rows, columns)  # About a pitch, in diameters.
    strain = Strain(radius=min(width * rng.uniform(0.025, 0.04), 0.008), colour=colour, closest=0.85)
    side = int(np.clip(4.5 / strain.radius, 1000, 2000))
    recipe = Recipe(size=(side * (3 if vessel == "tray" else 2) // 2, side), vessel=vessel, strains=(strain,))
    recipe = replace(recipe, medium=medium, turn=rng.uniform(-6, 6), flaws=("dust",) * (seed % 2), jpeg=90)

    last = rng.uniform(1, 4.5, (samples, 1)) / 10 ** (steps > 4 and rng.random() < 0.3)
    colonies = rng.poisson(last * 10.0 ** np.arange(steps)[::-1].clip(max=6))
    if samples > 2 and rng.random() < 0.25:
        colonies[rng.integers(samples)] = 0
    plate = drop_plate(
        recipe, colonies if rows <= columns else colonies.T, drop=rng.uniform(0.55, 0.75), seed=seed
    )
    return plate, {"grid": f"{rows}x{columns}", "target": target}


def array(seed: int) -> tuple[GridPlate, dict[str, str]]:
    """A tenth of the positions are empty, and so is one row. The largest colonies touch."""
    rng = np.random.default_rng(seed)
    rows, columns = ARRAYS[seed % len(ARRAYS)]
    medium, colour, _ = LOOKS[rng.integers(3)]
    sizes = rng.normal(rng.uniform(0.5, 0.8), 0.15, (rows, columns)).clip(0.25, 1.1)
    sizes *= rng.random(sizes.shape) > 0.1
    sizes[rng.integers(rows)] = 0
    recipe = Recipe(
        size=(1800, 1250), vessel="tray", strains=(Strain(colour=colour),), medium=medium, jpeg=90
    )
    return pinned_plate(replace(recipe, turn=rng.uniform(-3, 3)), sizes, seed=seed), {
        "grid": f"{rows}x{columns}"
    }


def agrees(count: int | None, true: int | None, is_crowded: bool) -> bool:
    """Within a tenth, or one colony. An empty position must be 0, and a crowded one may be uncountable."""
    if count is None:
        return is_crowded
    return abs(count - true) <= max(true / 10, 1) if count and true else count == true


def score(plate: GridPlate, result: Result) -> Score:
    centres = np.array([region.outline.mean(axis=0) @ (1, 1j) for region in result.regions])
    nearest = abs(centres[:, None] - plate.centres.ravel()).argmin(axis=0)
    is_right = np.array(
        list(map(agrees, (region.count for region in result.regions), plate.counts, plate.is_crowded))
    )
    is_flagged = np.array([region.review == "yes" for region in result.regions])
    return Score(
        positions=len(is_right),
        right=int(is_right.sum()),
        silently_wrong=int((~is_right & ~is_flagged).sum()),
        is_placed=bool((nearest == np.arange(len(nearest))).all()),
        is_doubted=any(notice.code == "grid_guessed" for notice in result.warnings),
    )


def report(name: str, scores: list[Score]) -> float:
    positions = sum(each.positions for each in scores)
    right, silent = (
        sum(getattr(each, key) for each in scores) / positions for key in ("right", "silently_wrong")
    )
    misplaced = [each for each in scores if not each.is_placed]
    print(
        f"{name}: {len(scores)} plates, {positions} positions, {right:.1%} right, "
        f"{silent:.1%} silently wrong; {len(misplaced)} grids misplaced, "
        f"{sum(not each.is_doubted for each in misplaced)} of them silently; "
        f"{sum(each.is_doubted for each in scores)} doubted"
    )
    return right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="6 drop plates and 3 arrays, in place of 50 and 12"
    )
    parser.add_argument("--seed", type=int, default=9000, help="of the first plate")
    options = parser.parse_args()
    drop_count, array_count = (6, 3) if options.quick else (50, 12)

    plates = map(drops, range(options.seed, options.seed + drop_count))
    right = report(
        "drops and spots", [score(plate, segment(plate.image, params)) for plate, params in plates]
    )
    scores, correlations = [], []
    for plate, params in map(array, range(options.seed, options.seed + array_count)):
        result = segment(plate.image, params)
        scores.append(score(plate, result))
        correlations.append(
            np.corrcoef(plate.areas.ravel(), [each.growth_px or 0 for each in result.regions])[0, 1]
        )
    report("arrays", scores)
    print(f"areas correlate with the truth at {min(correlations):.3f} or more")
    return int(right < LEAST_RIGHT or min(correlations) < LEAST_CORRELATION)


if __name__ == "__main__":
    sys.exit(main())
