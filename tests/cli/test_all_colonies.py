"""`colonies.csv`, and the exports that describe the same pixels."""

import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas
import pytest
import roifile
from sklearn.metrics import adjusted_rand_score

from colonykit import segment
from colonykit.measure import run_length
from colonykit_experiment.outputs import exports
from helpers import APART, ROOT, encode, plate, run, save


def test_the_manuals_lines_recover_three_morphotypes_under_uneven_light(tmp_path, monkeypatch):
    plain = replace(APART, count=18, radius=0.02)
    strains = (
        plain,
        replace(plain, colour=(0.9, 0.75, 0.3), ragged=0.12, grain=0.3),
        replace(plain, colour=(0.7, 0.68, 0.6), ring=0.6),
    )
    made = plate(size=(1000, 1000), strains=strains)
    light = np.linspace(1, 0.4, 1000)[:, None]
    (tmp_path / "plate.png").write_bytes(encode(np.rint(made.image * light).astype(np.uint8)))
    monkeypatch.chdir(tmp_path)
    run("count", "plate.png", "--out", "results", check=True)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/features.md").read_text("utf-8"), re.S)[1], names)
    colonies = names["colonies"]
    owners = made.owners[colonies["y"].round().astype(int), colonies["x"].round().astype(int)]
    assert len(made.marks) == 54 and len(colonies) > 40
    assert adjusted_rand_score((owners - 1) // 18, colonies["morphotype"]) > 0.9


def test_one_table_has_every_colony_with_its_sample(tmp_path):
    save(tmp_path / "in/a empty.png", plate(strains=()))
    save(tmp_path / "in/=b.png")
    sheet, out = tmp_path / "samples.csv", tmp_path / "out"
    sheet.write_text("image,condition,cells_seeded,x,operator\na empty,blank,100,1,A\n=b,treated,200,2,=B\n")
    run("count", tmp_path / "in", "--out", out, "--samples", sheet, check=True)
    table, own = pandas.read_csv(out / "colonies.csv"), pandas.read_csv(out / "=b.colonies.csv")
    pandas.testing.assert_frame_equal(table[own.columns], own)
    assert len(table) == 24 and table["area_px"].dtype == int and table["relative_grey"].dtype == float
    sample = {
        "image": "'=b.png",
        "condition": "treated",
        "cells_seeded": 200,
        "sample_x": 2,
        "operator": "'=B",
    }
    assert table.columns[0] == "image" and table[list(sample)].drop_duplicates().to_dict("records") == [
        sample
    ]
    (region,) = json.loads((out / "=b.json").read_text())["regions"]
    assert region["outline"] == segment(plate().image).regions[0].outline.tolist()

    before = (out / "colonies.csv").read_bytes()
    (out / "=b.colonies.csv").write_text("id;region;x\n1;A1;3,5\n")  # As a spreadsheet saves it in Europe.
    assert "colonies.csv lacks =b.png" in run("count", tmp_path / "in", "--out", out, check=True).stderr
    run("count", tmp_path / "in", "--out", out, "--force", check=True)
    assert (out / "colonies.csv").read_bytes() == before

    (out / "colonies.csv").write_text("my own table")
    assert "colonies.csv is not as colonykit wrote it" in run("count", tmp_path / "in", "--out", out).stderr
    assert (out / "colonies.csv").read_text() == "my own table"


def area(ring):
    x, y = np.array(ring, float).T
    return (x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("stray", [0, 1], ids=["one within another", "in pieces, as before 0.3.0"])
def test_exports_keep_holes_and_pieces(stray):
    labels = np.zeros((440, 480), np.int32)
    labels[5:30, 5:40], labels[10:14, 10:15], labels[50:53, 60:62] = 1, 2, stray
    counted = segment(plate().image)
    result = replace(counted, colonies=counted.colonies[:2], runs=run_length.encode(labels))
    archive = zipfile.ZipFile(io.BytesIO(exports.imagej_rois(result)))
    rois = [roifile.ImagejRoi.frombytes(archive.read(name)) for name in archive.namelist()]
    areas = np.bincount(labels.ravel())[1:].tolist()
    assert [abs(sum(map(area, roi.coordinates(multi=True)))) for roi in rois] == areas
    geometry = json.loads(exports.qupath_geojson(result))["features"][0]["geometry"]
    polygons = geometry["coordinates"] if stray else [geometry["coordinates"]]
    assert geometry["type"] == ("MultiPolygon" if stray else "Polygon")
    assert (
        sum(abs(area(outer)) - sum(abs(area(hole)) for hole in holes) for outer, *holes in polygons)
        == areas[0]
    )
