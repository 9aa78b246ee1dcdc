"""`<name>.json`: all that is known of one image's result, for people and their scripts."""

from dataclasses import asdict

from colonykit_experiment.corrections.by_id import to_ids
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.documents import to_json
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.outputs.corrected import Corrected
from colonykit_proto.records import as_fields


def record_file(plate: Plate, corrected: Corrected) -> bytes:
    assert plate.count
    result, findings, request = corrected.result, corrected.findings.to_document(), asdict(plate.request)
    for document, region in zip(findings["regions"], result.regions, strict=True):
        document["outline"] = region.outline.tolist()
    rejected = [
        as_fields(each, outline=False) | {"x": round(each.x, 1), "y": round(each.y, 1)}
        for each in result.rejected
    ]
    return to_json(
        {
            "format": layout.RECORD_FORMAT,
            "format_version": layout.FORMAT_VERSION,
            "version": plate.count.version,
            "plate_id": plate.id,
            "result_id": plate.count.result_id,
            "name": plate.name,
            "image": plate.image,
            "former_images": plate.former_images or None,
            **asdict(plate.file.location),
            "page": plate.file.page,
            "input_sha256": plate.count.sha256,
            "mask_sha256": request.pop("mask_sha256"),
            "request": request,
            "basis": plate.basis,
            "counted_run": plate.count.run,
            "width": result.width,
            "height": result.height,
            "backend": result.backend,
            **findings,
            "corrections": to_ids(corrected.outcomes, corrected.automatic) if corrected.outcomes else None,
            "repeat_params": result.repeat_params,
            "barcodes": [asdict(code) for code in result.barcodes],
            "kinds": [asdict(kind) for kind in result.kinds],
            "components": result.components,
            "seconds": {stage: round(seconds, 4) for stage, seconds in result.seconds.items()},
            "rejected": [{key: each[key] for key in each if key != "outline"} for each in rejected],
        }
    )
