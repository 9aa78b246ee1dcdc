"""In a series, a frame with too little growth for a grid takes that of the nearest frame with enough."""

from dataclasses import replace

from colonykit_client import Client
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.recounting import count_due, set_own
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.outputs.following import in_time, set_moments
from colonykit_experiment.phrases import plural
from colonykit_experiment.store.folder import Folder


def settle_grids(folder: Folder, client: Client) -> None:
    """Call it in a turn. Each frame is counted again only once."""
    state = folder.state()
    if state.series is None or "grid" not in Precedence(folder.archive, state.settings, {}).shared:
        return
    set_moments(folder)
    frames = [plate for plate in in_time(folder.state().present()) if plate.regions]
    fitted = [index for index, plate in enumerate(frames) if "grid_corners" not in plate.request.params]
    sure = [index for index in fitted if not _is_guessed(frames[index])]
    unsure = [index for index in fitted if index not in sure and frames[index].original(folder.root)]
    if not (sure and unsure):
        return
    with folder.changing("place grids") as change:
        for index in unsure:
            plate, model = frames[index], frames[min(sure, key=lambda other: abs(other - index))]
            assert model.findings
            grid = {name: model.findings.params[name] for name in ("grid", "grid_kind", "grid_corners")}
            set_own(change, folder, plate, replace(plate.own, params=plate.own.params | grid))
        change.remark(
            f"{plural(len(unsure), 'frame')} took the grid of the nearest frame with enough growth."
        )
    count_due(folder, client, [frames[index].id for index in unsure])


def _is_guessed(plate: Plate) -> bool:
    return plate.findings is not None and any(
        notice.code == "grid_guessed" for notice in plate.findings.warnings
    )
