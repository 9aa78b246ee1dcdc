"""Dishes, lids, plates, holders, trays and flasks. Each is painted at a place on the bench, in mm."""

from dataclasses import dataclass

import numpy as np

from colonykit.synthetic.benches import contents
from colonykit.synthetic.benches.canvas import CIRCLE, Canvas, closed, grid, rectangle
from colonykit.synthetic.benches.contents import WHITE, radius_of, scaled
from colonykit.vessels.lattice import BODY_MM, STANDARD_PLATES

FOOTPRINT = complex(*BODY_MM)  # mm, of every plate and of an omnitray


@dataclass(frozen=True)
class Item:
    """Something that was painted, with (P,) outlines in pixels."""

    kind: str  # dish, well, square, flask, membrane, lid or slot
    floor: np.ndarray
    outside: np.ndarray
    is_region: bool = True  # false for a lid, a slot, and the dish under a membrane
    diameter_mm: float | None = None  # of a well's outside
    cell: np.ndarray | None = None  # of a well or a lid's ring: the square of its plate's lattice
    wells: int = 0  # of that plate


def paint_walls(canvas: Canvas, floors: np.ndarray, outsides: np.ndarray, strength: float = 1.0) -> None:
    """Clear walls between (V, P) outlines: lines at the foot and the outside, and more between them."""
    rng = canvas.rng
    thickness = float(abs(outsides - floors).mean())
    strength *= canvas.between(0.17, 0.75)
    bright_share = 0.85 if canvas.colour_at(floors[0, 0]).mean() < 0.45 else 0.25

    def light() -> float:
        return strength * rng.uniform(0.35, 1) * (1 if canvas.chance(bright_share) else -1)

    def ring(depth: float) -> np.ndarray:
        return closed(floors + depth * (outsides - floors))

    if canvas.chance(0.5):
        share = rng.uniform(0.3, 1)
        canvas.etch(
            ring(rng.uniform(share / 2, 1 - share / 2)), light() * rng.uniform(0.2, 1), share * thickness
        )
    for depth in rng.uniform(0.15, 0.85, min(int(rng.integers(5)), int(thickness / canvas.unit / 2))):
        canvas.etch(ring(depth), light(), thickness * rng.uniform(0, 0.2))
    canvas.etch(ring(0), light() * rng.uniform(0.3, 1))
    canvas.etch(ring(1), light() * rng.uniform(0.5, 1))
    for _ in range(rng.integers(5)):  # Glints, and gaps in the lines.
        arc = np.roll(ring(rng.random())[:, 1:], rng.integers(len(CIRCLE)), axis=1)[:, : rng.integers(2, 22)]
        canvas.etch(arc, rng.choice([0, 2, -1]) * strength, thickness * rng.uniform(0.1, 0.6))


def cast_shadow(canvas: Canvas, outlines: np.ndarray) -> None:
    if canvas.chance(0.45):
        radius = radius_of(outlines)
        offset = radius * complex(*canvas.rng.normal(0, 0.08, 2))
        canvas.glow(
            closed(outlines) + offset, -canvas.rng.uniform(0.05, 0.35), radius * canvas.between(0.03, 0.2)
        )
        if canvas.chance(0.6):
            canvas.glow(outlines, 0)


def add_marks(canvas: Canvas, floor: np.ndarray, written: float) -> None:
    """Lamps, their mirror images, labels and writing on the (1, P) floor of a vessel or a lid."""
    rng, radius = canvas.rng, radius_of(floor)
    spots = contents.scatter(canvas, floor, 4, 0.7)
    if canvas.chance(0.35):  # the meniscus, or a ring light
        canvas.glow(
            closed(scaled(floor, rng.uniform(0.75, 1))),
            rng.normal(0.1, 0.25),
            radius * rng.uniform(0.04, 0.25),
        )
    if canvas.chance(0.3):
        shape = CIRCLE if canvas.chance(0.5) else rectangle(2, rng.uniform(0.5, 3))
        canvas.glow([spots[0] + radius * canvas.between(0.08, 0.5) * shape], rng.normal(0.1, 0.3))
    if canvas.chance(0.4 * written):
        label = radius * rectangle(*rng.uniform(0.2, 0.6, 2)) * np.exp(1j * rng.uniform(0, 7))
        canvas.fill([spots[1] + label], canvas.near(contents.CREAMS), rng.uniform(0.3, 1))
    if canvas.chance(0.15):
        scratches = contents.scatter(canvas, floor, 12).reshape(6, 2)
        canvas.etch(scratches, rng.normal(0, 0.15))
    if canvas.chance(written):
        canvas.write(spots[2], radius * rng.uniform(0.05, 0.16), 0.3 * canvas.any_colour())


def paint_dish(
    canvas: Canvas, at: complex, radius: float, holds: str, medium: np.ndarray, make: int | None = None
) -> list[Item]:
    """A dish that `holds` agar, stain or membranes. Dishes of one `make` differ only in what they hold, and
    those of an even one hold nothing but colonies."""
    with canvas.repeating(make) as rng:
        share = rng.uniform(0.78 if make is None else 0.86, 0.97)
        lean = (1 - share) * rng.uniform(0, 0.5) * np.exp(2j * np.pi * rng.random())
        outside = canvas.view(at + radius * CIRCLE)[None]
        floor = canvas.view(at + radius * (lean + share * CIRCLE))[None]
        cast_shadow(canvas, outside)
        if holds != "stain":
            canvas.fill(outside, medium, rng.uniform(0, 0.5))
            canvas.fill(floor + rng.uniform(0, 1) * (outside - floor), medium, rng.uniform(0.4, 1) ** 0.5)
    rng, is_plain = canvas.rng, make is not None and make % 2 == 0
    items = [Item("dish", floor[0], outside[0], is_region=holds != "membranes")]
    if holds == "stain":
        contents.stain(canvas, floor, monolayers=0.15)
    elif is_plain:
        with canvas.repeating(make):
            colour, size = canvas.near(contents.CREAMS), canvas.between(0.015, 0.06) * radius_of(floor)
        canvas.dots(contents.scatter(canvas, floor, int(canvas.between(3, 200)), 0.9), size, colour)
    elif holds == "agar":
        if canvas.chance(0.2):  # What the dish stands on shows through it, and is no membrane.
            stand = canvas.view(at + radius * rng.uniform(0.25, 0.7) * (CIRCLE + rng.normal(0, 0.1)))[None]
            canvas.fill(stand, rng.uniform(0.3, 1.05) * canvas.colour_at(stand.mean()).clip(0, 0.95))
            canvas.etch(closed(stand), rng.normal(0, 0.15))
            add_marks(canvas, stand, written=0.5)
        if canvas.chance(0.1):  # Nor are colonies that have spread over most of the floor.
            size, colour = radius_of(floor) * rng.uniform(0.1, 0.3), canvas.near(contents.CREAMS)
            points = contents.scatter(canvas, floor, int(rng.integers(3, 40)), 0.7)
            canvas.dots(points, size, colour * rng.uniform(0.6, 1), rng.uniform(0.5, 1))
            canvas.dots(points, size * rng.uniform(0.4, 0.85), colour)
        if canvas.chance(0.06):
            contents.grow_streaks(canvas, floor, canvas.near(contents.CREAMS))
        if canvas.chance(0.06):
            contents.grow_array(canvas, at + radius * rectangle(1.2, 1.2), canvas.near(contents.CREAMS))
        else:
            contents.grow_microbes(canvas, floor + rng.uniform(0, 0.4) * (outside - floor), medium)
    if not is_plain:
        add_marks(canvas, floor, written=0.8 if holds == "membranes" else 0.35)
    if holds == "membranes":
        items += _paint_membranes(canvas, at + radius * lean, radius * share)
    with canvas.repeating(make) as rng:
        if canvas.chance(0.3):  # The ring on which dishes are stacked lies under the floor, and is no wall.
            ring = scaled(floor, rng.uniform(0.84, 0.95))
            canvas.etch(closed(ring), rng.normal(0, 0.12), radius_of(floor) * rng.uniform(0, 0.02))
        paint_walls(canvas, floor, outside)
    return items


def _paint_membranes(canvas: Canvas, at: complex, room: float) -> list[Item]:
    rng = canvas.rng
    count = rng.choice([1, 2, 3], p=(0.6, 0.33, 0.07))
    size = room * rng.uniform(*{1: (0.45, 0.85), 2: (0.42, 0.56), 3: (0.35, 0.46)}[count])
    apart = rng.uniform(0, 0.8) * (room - size) if count == 1 else size / np.sin(np.pi / count)
    places = at + apart * rng.uniform(0.97, 1.08) * np.exp(
        2j * np.pi * (np.arange(count) / count + rng.random())
    )
    discs = canvas.view(places[:, None] + size * CIRCLE)
    contents.lay_membranes(canvas, discs)
    return [Item("membrane", disc, disc) for disc in discs]


def paint_film(canvas: Canvas, radius: float) -> list[Item]:
    """A disc of dry medium on squared card, or a well that was cut out of a picture: a dish with no wall."""
    rng = canvas.rng
    disc = canvas.view(radius * CIRCLE)[None]
    canvas.fill(disc, contents.agar_colour(canvas, canvas.colour_at(disc.mean())), canvas.between(0.1, 0.7))
    if canvas.chance(0.6):
        lines = radius * (np.arange(-2, 2, rng.uniform(0.3, 0.5))[:, None] + np.array([-2j, 2j]))
        width = radius * canvas.view.scale * rng.uniform(0.005, 0.035)
        canvas.stroke(
            canvas.view(np.vstack([lines, 1j * lines])), canvas.any_colour(), width, rng.uniform(0.2, 1)
        )
    contents.grow_colonies(canvas, disc, canvas.any_colour(), 0.05)
    return [Item("dish", scaled(disc, 0.98)[0], disc[0])]


def paint_dish_lid(canvas: Canvas, at: complex, radius: float) -> list[Item]:
    outside = canvas.view(at + radius * CIRCLE)[None]
    floor = scaled(outside, canvas.rng.uniform(0.86, 0.97))
    cast_shadow(canvas, outside)
    canvas.fill(outside, WHITE * canvas.rng.uniform(0.4, 1), canvas.rng.uniform(0, 0.12))
    add_marks(canvas, floor, written=0.75)
    paint_walls(canvas, floor, outside)
    return [Item("lid", floor[0], outside[0], is_region=False)]


def paint_holder(canvas: Canvas, at: complex, rows: int, columns: int, pitch: float) -> list[Item]:
    """Dishes in the holes of an opaque holder. An empty slot shows the bench."""
    rng = canvas.rng
    places = at + pitch * grid(rows, columns)
    radius = pitch * rng.uniform(0.38, 0.47)
    holes = canvas.view(places[:, None] + radius * CIRCLE)
    bench = canvas.colour_at(holes[0].mean())
    colour = canvas.near([(0.9, 0.9, 0.9) if bench.mean() < 0.5 else (0.12, 0.12, 0.12)])
    canvas.fill([canvas.view(at + rectangle(pitch * (columns + 0.1), pitch * (rows + 0.1), 4))], colour)
    is_empty = rng.random(len(places)) < (0.3 if canvas.chance(0.5) else 0)
    is_empty[rng.integers(len(places))] = False
    canvas.fill(holes[is_empty], bench)
    items = [Item("slot", hole, hole, is_region=False) for hole in holes[is_empty]]
    medium, is_rim_hidden = contents.agar_colour(canvas), canvas.chance(0.5)
    make = int(rng.integers(2**31))
    for place, hole in zip(places[~is_empty], holes[~is_empty, None], strict=True):
        if canvas.chance(0.25):
            medium = canvas.any_colour(0.15) if canvas.chance(0.5) else contents.agar_colour(canvas)
        if abs((medium - bench).mean()) < 0.12:
            medium = contents.agar_colour(canvas, bench)
        canvas.fill(hole, medium)
        if not is_rim_hidden:
            items += paint_dish(canvas, place, radius, "agar", medium, make)
            continue
        floor = scaled(hole, 0.97)
        if canvas.chance(0.65):
            contents.grow_microbes(canvas, floor, medium)
        with canvas.repeating(make):
            paint_walls(canvas, floor, hole, strength=0.2)
        items.append(Item("dish", floor[0], hole[0]))
    return items


def _paint_frame(canvas: Canvas, at: complex, turn: complex, lines: int, strength: float) -> None:
    """The rim of a plate or of its lid."""
    rng = canvas.rng
    rims = [
        canvas.view(at + turn * rectangle(FOOTPRINT.real - inset, FOOTPRINT.imag - inset / 2, 3), height)
        for inset, height in rng.uniform(0, (9, 12), (lines, 2))
    ]
    cast_shadow(canvas, rims[0][None])
    canvas.fill(rims[:1], WHITE * rng.random(), rng.uniform(0, 0.15))
    sign = 1 if canvas.colour_at(rims[0].mean()).mean() < 0.4 else -1
    for rim in rims:
        canvas.etch(
            [closed(rim)], strength * rng.uniform(-0.4, 1) * sign, rng.uniform(0, 1) * canvas.view.scale
        )
    if canvas.chance(0.4):
        canvas.write(
            complex(canvas.view(np.array(at + turn * 59))), 2 * canvas.view.scale, 0.4 * canvas.any_colour()
        )


def paint_plate(canvas: Canvas, at: complex, turn: complex, wells: int, *, is_bare: bool) -> list[Item]:
    """A plate of wells, in reading order before its `turn`. Of a bare one, nothing but the wells is seen."""
    rng, view = canvas.rng, canvas.view
    rows, columns, pitch, floor_mm = STANDARD_PLATES[wells]
    places = at + turn * pitch * grid(rows, columns)[:, None]
    radius = floor_mm / 2 * rng.uniform(0.95, 1.02)
    outer_radius = min(radius + rng.uniform(0.6, 1.8), 0.495 * pitch)
    floors, outsides = view(places + radius * CIRCLE), view(places + outer_radius * CIRCLE)
    strength = canvas.between(0.1, 0.6)
    light = strength * (1 if canvas.colour_at(floors[0].mean()).mean() < 0.4 else -1)
    if not is_bare:
        _paint_frame(canvas, at, turn, int(rng.integers(2, 6)), strength)
    if not is_bare and canvas.chance(0.1):  # black or white plastic
        bench = canvas.colour_at(floors[0].mean())
        canvas.fill([view(at + turn * rectangle(126, 84, 3))], WHITE * (0.08 if bench.mean() > 0.5 else 0.9))
        canvas.fill(floors, bench)
    ribs = [view(places + turn * way * np.array([outer_radius, 0.53 * pitch])) for way in (1, 1j, -1, -1j)]
    if canvas.chance(0.7):
        canvas.etch(np.vstack(ribs), light, view.scale * 0.7)
    if wells <= 12 and canvas.chance(0.4):  # the marks of the mould
        marks = at + turn * pitch * grid(rows - 1, columns - 1)[:, None] + 0.14 * pitch * CIRCLE
        canvas.etch(closed(view(marks)), light * rng.uniform(0.2, 0.8))
    cast_shadow(canvas, outsides)
    if not is_bare and canvas.chance(0.12):
        medium = contents.agar_colour(canvas, canvas.colour_at(floors[0].mean()))
        canvas.fill(floors, medium, rng.uniform(0.4, 1))
        contents.grow_microbes(canvas, floors, medium)
    else:
        contents.stain(canvas, floors, monolayers=0.45)
    paint_walls(canvas, floors, outsides)
    if canvas.chance(0.15):  # Walls and ribs that are seen end on are solid.
        solid = np.sign(light) * rng.uniform(0.3, 0.9)
        canvas.etch(closed((floors + outsides) / 2), solid, (outer_radius - radius) * view.scale)
        canvas.etch(np.vstack(ribs), solid, view.scale * 1.5)
    if not is_bare and canvas.chance(0.6):  # The wells' mouths, which a near camera sees beside their floors.
        height = rng.uniform(-10, 17) * min(pitch / 18, 1)
        if canvas.chance(0.4):  # The wall between them is a crescent of haze.
            for part in (0.25, 0.5, 0.75):
                haze = closed(view(places + outer_radius * CIRCLE, part * height))
                canvas.stroke(haze, WHITE * (light > 0), view.scale * pitch / 20, strength / 4)
        for mouth in (radius, outer_radius)[rng.integers(2) :]:
            canvas.etch(closed(view(places + mouth * CIRCLE, height)), light * rng.uniform(-0.6, 1))
    if not is_bare:
        _label_wells(canvas, floors)
    cells = view(places + turn * pitch * rectangle(1, 1))
    return [
        Item("well", floor, outside, diameter_mm=2 * outer_radius, cell=cell, wells=wells)
        for floor, outside, cell in zip(floors, outsides, cells, strict=True)
    ]


def _label_wells(canvas: Canvas, rings: np.ndarray) -> None:
    """At times, a few words in ink on some of the (V, P) rings of a plate or a lid."""
    if canvas.chance(0.2):
        ink, height = 0.3 * canvas.any_colour(), canvas.view.scale * canvas.rng.uniform(2, 4)
        for ring in canvas.rng.permutation(rings)[: canvas.rng.integers(1, 7)]:
            canvas.write(canvas.rng.choice([ring.mean(), ring[0]]), height, ink)


def paint_plate_lid(canvas: Canvas, at: complex, turn: complex, wells: int) -> list[Item]:
    """A lid, with a thin ring for each well."""
    rows, columns, pitch, _ = STANDARD_PLATES[wells]
    strength = canvas.between(0.12, 0.75)
    _paint_frame(canvas, at, turn, int(canvas.rng.integers(1, 4)), strength)
    radius = pitch * canvas.rng.uniform(0.43, 0.49)
    places = at + turn * pitch * grid(rows, columns)[:, None]
    rings, cells = canvas.view(places + radius * CIRCLE), canvas.view(places + turn * pitch * rectangle(1, 1))
    canvas.etch(closed(rings), strength * (1 if canvas.colour_at(rings[0].mean()).mean() < 0.4 else -1))
    _label_wells(canvas, rings)
    return [
        Item("lid", scaled(ring, 0.92), ring, is_region=False, cell=cell, wells=wells)
        for ring, cell in zip(rings, cells, strict=True)
    ]


def paint_tray(canvas: Canvas, at: complex, size: complex) -> list[Item]:
    """A square dish or an omnitray."""
    rng = canvas.rng
    wall, corner = 2 * rng.uniform(1.5, 6), rng.uniform(1, 10)
    inner = at + rectangle(size.real - wall, size.imag - wall, corner)
    floor, outside = canvas.view(inner)[None], canvas.view(at + rectangle(size.real, size.imag, corner))[None]
    medium = contents.agar_colour(canvas)
    cast_shadow(canvas, outside)
    canvas.fill(floor + rng.random() * (outside - floor), medium, rng.uniform(0.5, 1))
    if canvas.chance(0.6):
        colour = canvas.near(contents.CREAMS) if canvas.chance(0.6) else canvas.any_colour()
        contents.grow_array(canvas, inner, colour)
    else:
        contents.grow_microbes(canvas, floor, medium)
    add_marks(canvas, floor, written=0.2)
    paint_walls(canvas, floor, outside)
    return [Item("square", floor[0], outside[0])]


def paint_flask(canvas: Canvas, at: complex, turn: complex, width: float, make: int | None) -> Item:
    """A flask about 100 mm long, with its neck towards `turn`. That is no part of the region.

    Flasks of one `make` differ only in what they hold.
    """

    def seen(points: np.ndarray) -> np.ndarray:
        return canvas.view(at + turn * points)

    with canvas.repeating(make) as rng:
        front, shoulder, throat = rng.uniform(22, 34), rng.uniform(0, 18), rng.uniform(7, 14)
        side = 0.5j * width
        half = np.array([front + 1j * throat, shoulder + side, -47 + side, -49 + side - 2j])
        corners = np.append(half, half[::-1].conj())
        body = np.linspace(corners, np.roll(corners, -1), len(CIRCLE) // len(corners), endpoint=False)
        outside = seen(body.T.ravel())[None]
        floor = scaled(outside, rng.uniform(0.82, 0.95))
        cast_shadow(canvas, outside)
        if canvas.chance(0.85):
            neck = seen(front + 10 + rectangle(20, 1.7 * throat, 3))[None]
            if canvas.chance(0.4):
                canvas.fill(scaled(neck, 1.1), canvas.any_colour())
            paint_walls(canvas, scaled(neck, 0.75), neck)
            threads = front + rng.uniform(8, 20, (4, 1)) + throat * (0.25 * CIRCLE.real + 1j * CIRCLE.imag)
            canvas.etch(seen(threads), rng.normal(0, 0.3))
    contents.stain(canvas, floor, monolayers=0.08)
    add_marks(canvas, floor, written=0.35)
    with canvas.repeating(make) as rng:
        if canvas.chance(0.6):  # the ridges on which flasks are stacked
            ridge = rectangle(shoulder + rng.uniform(28, 42), width * rng.uniform(0.6, 0.84))
            canvas.etch([closed(seen((shoulder - 47) / 2 + ridge))], rng.normal(0, 0.2))
        paint_walls(canvas, floor, outside)
    return Item("flask", floor[0], outside[0])
