"""What a generated plate looks like. Colours are RGB from 0 to 1."""

from dataclasses import dataclass

Colour = tuple[float, float, float]


@dataclass(frozen=True)
class Strain:
    """One kind of colony."""

    count: int = 60  # in each vessel
    radius: float = 0.012  # median, as a share of the vessel's diameter
    spread: float = 0.12  # SD of the log of the radius
    colour: Colour = (0.9, 0.86, 0.7)
    opacity: float = 0.85
    opacity_spread: float = 0.08  # SD of the log of the opacity
    touching: float = 0.15  # share of colonies placed against an earlier one
    chains: float = 0.0  # share of those that carry on a line
    runts: float = 0.0  # share of colonies that came late, and are small
    closest: float = 0.6  # least distance between two centres, over the sum of their radii
    dome: float = 0.3  # 0 is flat, 1 a hemisphere, 3 a bell
    softness: float = 0.04  # width of the edge, in radii
    ragged: float = 0.01  # SD of the outline, in radii
    grain: float = 0.0  # strength of the texture inside
    ring: float = 0.0  # how much thinner the middle is than the margin
    core: float = 0.0  # how much denser a small centre is
    seam: float = 0.3  # how far two colonies thin out where they meet
    shine: float = 0.0  # strength of the highlight and the shaded side
    halo: float = 0.0  # strength of a haze around each colony; below 0, of a shadow beside it
    tint: float = 0.0  # how much the colour varies from one colony to the next
    crowding: float = 0.0  # 0 spreads colonies evenly; above, they gather at the wall; below, in the middle
    pattern: str = "even"  # even, patches, drops, swirls, spiral or array
    on_wall: float = 0.0  # share of colonies in the meniscus, squashed against the wall
    stretch: float = 0.0  # SD of the log of length over width
    heart: Colour | None = None  # the colour of the middle, if it is not that of the margin
    heart_size: float = 0.6  # in radii
    zone: Colour | None = None  # what the medium turns into around a colony, as by haemolysis
    zone_size: float = 2.0  # in radii
    skirt: float = 0.0  # width of a thin, flat margin, in radii
    fuzz: float = 0.0  # how far hyphae fray the edge, in radii
    bands: float = 0.0  # strength of concentric zones
    wrinkles: float = 0.0  # strength of radial furrows
    pressed: float = 0.0  # how far colonies slope down towards a neighbour, in radii
    cells: int = 0  # in a colony of the median size, if they show one by one
    packing: float = 1.0  # the area of those cells over that of their colony
    relief: float = 0.0  # strength of the light and shade on slopes
    sparkle: float = 0.0  # brightness of the lamps mirrored in a wet colony
    ring_lit: bool = False  # those lamps form a ring
    shadow: float = 0.0  # strength of the shadow that a colony casts on the bench
    rim: float = 0.0  # strength of a dense line along the outline, and of a film within it
    starved: float = 0.0  # how much smaller a colony stays among neighbours, as a power of their number
    lens: float = 0.0  # length over width of a colony that grew inside the agar; 0 on its surface
    sectors: float = 0.0  # share of a colony that has the heart's colour in wedges, in place of its middle
    lift: float = 0.0  # height over the bench, in radii; the shadow of a lifted colony is sharp, and apart
    dotted: float = 0.0  # share of colonies that somebody has ticked off with a pen
    flared: float = 0.0  # share of colonies with thin outgrowths at their edge
    fused: float = 0.0  # how far colonies that meet flow into each other, in radii

    @property
    def cell_radius(self) -> float:
        """The radius of one cell, as a share of the vessel's diameter."""
        return self.radius * (self.packing / self.cells) ** 0.5


@dataclass(frozen=True)
class Lawn:
    """Growth that has run together, and cannot be counted."""

    strain: Strain = Strain()  # gives the colour, and the size of the colonies that merged
    form: str = "full"  # full, patches, margin, streaks, or a heap of colonies
    extent: float = 0.5  # how much of the floor it takes, from 0 to 1, unless it is full
    depth: float = 4.0  # colonies over each point; below about 4, gaps stay open
    spared: tuple[int, ...] = ()  # vessels without it, counted from 0 in reading order


@dataclass(frozen=True)
class Membrane:
    """A filter on the medium, to which the colonies keep."""

    size: float = 0.7  # as a share of the vessel's diameter
    colour: Colour = (0.88, 0.86, 0.82)


@dataclass(frozen=True)
class Recipe:
    """A vessel, what grows in it, and how it was photographed."""

    size: tuple[int, int] = (1200, 1000)  # width, height
    vessel: str = "dish"  # dish, square, tray, flask, dishes, 6-well, 12-well, 24-well or none
    strains: tuple[Strain, ...] = (Strain(),)
    empty: tuple[int, ...] = ()  # vessels without colonies, counted from 0 in reading order
    medium: Colour = (0.36, 0.3, 0.14)
    bench: Colour = (0.08, 0.08, 0.09)
    fill: float = 0.9  # how much of the frame the vessels span
    turn: float = 0.0  # degrees
    tilt: float = 0.0  # degrees
    shift: tuple[float, float] = (0.0, 0.0)  # in frames
    wall: float = 0.08  # thickness, as a share of the radius
    wall_clutter: float = 0.3  # 0 is a clean wall, 1 one full of glints, marks and reflections
    wall_under: bool = False  # colonies hide the wall where they lie over it
    climb: float = 0.0  # how much further medium and growth show through the wall, in its thickness; to 0.4
    mirror: float = 0.0  # how clearly the wall mirrors colonies whole, and not only squashed
    flaws: tuple[str, ...] = ()  # names from `flaws.UNDER` and `flaws.OVER`
    uneven: float = 0.15  # how much the light varies across the frame
    blur: float = 0.7  # pixels
    sharpen: float = 0.0
    noise: float = 0.008  # SD, of full scale
    jpeg: int | None = None  # quality
    bits: int = 8
    grey: bool = False
    lawn: Lawn | None = None
    membrane: Membrane | None = None
    confined: bool = False  # growth stops at the wall
    dry: bool = False  # the medium is a stained monolayer, which does not climb the wall
    exposure: float = 1.0
    inverted: bool = False
    enlarged: float = 1.0  # the picture was taken this many times smaller, and scaled up
    only_visible: bool = False  # colonies that the picture does not show get no mark

    def into_wall(self, inset: float) -> float:
        """The level that lies `inset` thicknesses from the outside of the wall, less the `climb`."""
        return 1 - (inset - self.climb) * self.wall


CRYSTAL_VIOLET = Strain(
    count=50,
    radius=0.013,
    spread=0.3,
    colour=(0.25, 0.12, 0.55),
    opacity=0.8,
    opacity_spread=0.2,
    touching=0.25,
    closest=0.75,
    dome=0.8,
    softness=0.1,
    ragged=0.07,
    grain=0.2,
    seam=0.1,
)

STAINED = Recipe(strains=(CRYSTAL_VIOLET,), medium=(0.86, 0.85, 0.89), bench=(0.92, 0.92, 0.92))
