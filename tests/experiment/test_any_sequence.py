"""Whatever a person does, and wherever a run is killed, the outputs are those of a fresh start."""

import copy
import hashlib
import itertools
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from helpers import encode, record_of, rows
from killing import at_write, killed
from labs import Lab, picture

FILES = ("a.png", "b.png", "c.png", "day 2/a.png", "day 2/d.png")
PICTURES = range(4)
PICTURE_OF = {hashlib.sha256(encode(picture(number).image)).hexdigest(): number for number in PICTURES}
# These hold names, times and lines, which a fresh start has others of.
OF_THE_FOLDER = ("history.csv", "report.html", "samples.csv")
PARAMS = ({}, {"min_area": 5}, {"mm_per_pixel": 0.3, "min_diameter_mm": 5.5})
KILLS = st.none() | st.integers(1, 12) | st.integers(1, 70)
# Which of several to take, by its remainder.
CHOICES = st.integers(0, 59)


@dataclass
class Said:
    """What the person has said, by picture."""

    params: dict = field(default_factory=dict)
    edits: dict = field(default_factory=dict)
    seeded: dict = field(default_factory=dict)
    left_out: set = field(default_factory=set)
    removed: set = field(default_factory=set)


class Person(RuleBasedStateMachine):
    def __init__(self, folders, server):
        super().__init__()
        self.new_lab = lambda: Lab(next(folders), server)
        self.lab, self.files, self.said = self.new_lab(), {}, Said()

    def pick(self, choice):
        present = sorted(self.files.keys() - self.said.removed)
        return present[choice % len(present)]

    def plate_id(self, lab, number):
        (found,) = (row["plate_id"] for row in lab.experiment.summary() if picture_of(lab, row) == number)
        return found

    @initialize(kill=KILLS)
    def start(self, kill):
        for number in (0, 1):
            self.files[number] = self.lab.save(FILES[number], number).name
        self.count(kill)
        self.seed(0, None)

    @precondition(lambda self: len(self.files) < len(PICTURES))
    @rule(choice=CHOICES, kill=KILLS)
    def add(self, choice, kill):
        free = [name for name in FILES if name not in self.files.values()]
        self.lab.save(name := free[choice % len(free)], number := len(self.files))
        self.files[number] = name
        self.count(kill)

    @rule(choice=CHOICES, name=st.sampled_from(FILES), kill=KILLS)
    def rename_move_or_swap(self, choice, name, kill):
        old = self.files[choice % len(self.files)]
        for number, own in self.files.items():
            self.files[number] = {old: name, name: old}.get(own, own)
            (self.lab.photos / own).unlink()
        for number, own in self.files.items():
            self.lab.save(own, number)
        self.count(kill)

    @rule(params=st.sampled_from(PARAMS), kill=KILLS)
    def recount(self, params, kill):
        self.said.params = params
        self.count(kill)

    @rule(choice=CHOICES, kill=KILLS)
    def correct(self, choice, kill):
        """In two plates at once, so that half of it would show."""
        edits = {}
        for number in {self.pick(choice), self.pick(choice + 1)} - self.said.left_out:
            if colonies := self.lab.experiment.colonies(plate := self.plate_id(self.lab, number)):
                edits[number] = [self.lab.removal(plate, choice % len(colonies))]
        file = self.corrections(self.lab, edits)
        with self.changing(kill, lambda experiment: experiment.apply_corrections(file)) as said:
            for number, new in edits.items():
                said.edits[number] = said.edits.get(number, []) + new

    @rule(choice=CHOICES, kill=KILLS)
    def seed(self, choice, kill):
        seeded = {number: 100 * (number + 1) + choice for number in self.files.keys() - self.said.removed}
        sheet = self.sheet(self.lab, seeded)
        with self.changing(kill, lambda experiment: experiment.set_samples(sheet)) as said:
            said.seeded = seeded

    @rule(choice=CHOICES, kill=KILLS)
    def leave_out_or_take_in(self, choice, kill):
        plate, undo = self.plate_id(self.lab, number := self.pick(choice)), number in self.said.left_out
        with self.changing(kill, lambda experiment: experiment.leave_out(plate, undo=undo)) as said:
            said.left_out ^= {number}

    @precondition(lambda self: len(self.files) - len(self.said.removed) > 1)
    @rule(choice=CHOICES, kill=KILLS)
    def remove(self, choice, kill):
        plate = self.plate_id(self.lab, number := self.pick(choice))
        with self.changing(kill, lambda experiment: experiment.remove(plate)) as said:
            said.removed.add(number)

    def count(self, kill):
        """A count is a change for each image, and the same command does the rest."""
        if kill:
            with killed(at_write(kill)):
                self.lab.count(**self.said.params)
        self.lab.count(**self.said.params)
        assert outputs(self.lab) == self.afresh(self.said)
        assert {
            picture_of(self.lab, row): PurePosixPath(row["image"]).name
            for row in self.lab.experiment.summary()
        } == {
            number: PurePosixPath(name).name
            for number, name in self.files.items()
            if number not in self.said.removed
        }

    @contextmanager
    def changing(self, kill, change):
        """It is whole or, if the run is killed, may be absent."""
        after = copy.deepcopy(self.said)
        yield after
        with killed(at_write(kill) if kill else lambda _: False) as writes:
            change(self.lab.experiment)
        if kill:
            self.lab.experiment.update()
        if "COMMIT" in writes:
            self.said = after
        assert outputs(self.lab) == self.afresh(self.said)

    def afresh(self, said):
        lab, present = self.new_lab(), self.files.keys() - said.removed
        for number in present:
            lab.save(f"{number}.png", number)
        lab.count(**said.params)
        lab.experiment.apply_corrections(
            self.corrections(lab, {key: said.edits.get(key, []) for key in present})
        )
        lab.experiment.set_samples(
            self.sheet(lab, {key: said.seeded[key] for key in present & said.seeded.keys()}) or None
        )
        lab.experiment.leave_out(*(str(number) for number in present & said.left_out))
        return outputs(lab)

    def corrections(self, lab, edits):
        records = {PICTURE_OF[record["input_sha256"]]: record for record in records_of(lab)}
        return lab.corrections(*((records[number], own) for number, own in edits.items()))

    def sheet(self, lab, seeded):
        images = {picture_of(lab, row): row["image"] for row in lab.experiment.summary()}
        return [{"image": f"./{images[number]}", "cells seeded": seeded[number]} for number in sorted(seeded)]


def records_of(lab):
    return [
        record_of(lab.out, path.name.removesuffix(".labels.tif")) for path in lab.out.glob("*.labels.tif")
    ]


def picture_of(lab, row):
    (record,) = (record for record in records_of(lab) if record["image"] == row["image"])
    return PICTURE_OF[record["input_sha256"]]


def outputs(lab):
    """Every table and picture, with the number of each photo in place of its names."""
    records = records_of(lab)
    numbers = {record["image"]: PICTURE_OF[record["input_sha256"]] for record in records}
    names = {record["name"]: numbers[record["image"]] for record in records}
    found = {}
    for path in (*lab.out.glob("*.*"), *lab.out.glob("report-files/*")):
        name, _, ending = path.name.partition(".")
        if path.name in ("summary.csv", "colonies.csv", "assay.plates.csv", "assay.conditions.csv"):
            table = [
                row
                | {
                    "image": numbers.get(row.get("image"), row.get("image")),
                    "name": "",
                    "line": "",
                }
                for row in rows(path)
            ]
            found[path.name] = sorted(table, key=lambda row: str(row["image"]))
        elif path.name not in OF_THE_FOLDER and name != "assay":
            owner, ending = next(
                (
                    (names[own], path.name[len(own) :])
                    for own in sorted(names, key=len, reverse=True)
                    if path.name.startswith(f"{own}.")
                ),
                (name, ending),
            )
            found[owner, ending] = None if ending.endswith((".json", ".js", ".pb")) else path.read_bytes()
    return found


def test_any_sequence(tmp_path, server, remembered_counts, pytestconfig):
    folders = (tmp_path / str(number) for number in itertools.count())
    examples = settings(max_examples=pytestconfig.getoption("sequences"), stateful_step_count=12)
    run_state_machine_as_test(lambda: Person(folders, server), settings=examples)
