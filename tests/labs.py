"""A lab's folder of photos, and the experiment that they are counted into."""

import json
from dataclasses import replace

from colonykit_experiment import Experiment
from helpers import APART, plate, rows, save

# Pictures that their counts tell apart.
COUNTS = (6, 8, 10, 12, 14, 16)


def picture(number):
    return plate(size=(320, 300), seed=number, strains=(replace(APART, count=COUNTS[number], radius=0.03),))


class Lab:
    def __init__(self, root, server):
        self.photos, self.out, self.server = root / "photos", root / "out", server.address
        self.remarks = []

    @property
    def experiment(self):
        """A new one each time, as a new process would have."""
        return Experiment(self.out, user="ada", on_remark=self.remarks.append)

    def save(self, name, number):
        return save(self.photos / name, picture(number))

    def move(self, old, new):
        (self.photos / new).parent.mkdir(exist_ok=True)
        (self.photos / old).rename(self.photos / new)

    def count(self, *names, **options):
        """What the run remarked."""
        self.remarks.clear()
        paths = [self.photos / name for name in names] or [self.photos]
        self.experiment.count(*paths, server=self.server, **options)
        return self.said

    @property
    def said(self):
        return "\n".join(self.remarks)

    def sheet(self, text):
        (path := self.out.with_name("sheet.csv")).write_text(text, "utf-8")
        return path

    def table(self, name, *columns):
        return [tuple(row[column] for column in columns) for row in rows(self.out / name)]

    def counts(self):
        return {image: count and int(count) for image, count in self.table("summary.csv", "image", "count")}

    def seeded(self):
        """For each image in the assay, its count and the cells that were seeded."""
        listed = self.table("assay.plates.csv", "image", "count", "cells_seeded")
        return {image: (int(count), int(cells)) for image, count, cells in listed}

    def corrections(self, *plates):
        """A file as a report saves it, from a record and the edits for each plate."""
        entries = [
            {"name": record["name"], "input_sha256": record["input_sha256"], "edits": edits, "undo": []}
            for record, edits in plates
        ]
        document = {"format": "colonykit-corrections", "format_version": 2, "plates": entries}
        (path := self.out.with_name("corrections.json")).write_text(json.dumps(document))
        return path

    def removal(self, image, index=0):
        colony = self.experiment.colonies(image)[index]
        return {"kind": "remove", "x": colony["x"], "y": colony["y"], "radius": colony["diameter_px"] / 2}
