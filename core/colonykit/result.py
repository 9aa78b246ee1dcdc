"""What counting an image gives. Positions are in pixels of the upright image, from the centre of its
top left pixel; x runs right and y down."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from colonykit.measure import run_length

if TYPE_CHECKING:
    import pandas

# The `vessel` of a region that is a position of a grid.
POSITION = "position"
# The `status` of a region in a frame that its series cannot use.
PASSED_OVER = "passed_over"


def _no_outline() -> Any:
    return field(default_factory=lambda: np.zeros((0, 2), np.int32), repr=False, compare=False)


@dataclass(kw_only=True, slots=True)  # Not frozen, which would triple the time to build thousands.
class Colony:
    """A colony. Colours are in the levels of the image; those that a grey image lacks are None."""

    id: int  # its value in the labels
    region: str
    x: float
    y: float
    area_px: int
    circularity: float  # 4 pi area / perimeter^2: 1 for a disc
    perimeter_px: float
    diameter_px: float  # of the disc with the same area
    major_axis_px: float
    minor_axis_px: float
    eccentricity: float
    area_mm2: float | None = None
    diameter_mm: float | None = None
    confidence: float  # 0 to 1
    touching: bool  # it was split from a neighbour
    kind: int  # 1 + its index in `Result.kinds`
    mean_r: float | None = None
    sd_r: float | None = None
    mean_g: float | None = None
    sd_g: float | None = None
    mean_b: float | None = None
    sd_b: float | None = None
    mean_grey: float
    sd_grey: float
    mean_pc1: float | None = None
    sd_pc1: float | None = None
    mean_pc2: float | None = None
    sd_pc2: float | None = None
    mean_pc3: float | None = None
    sd_pc3: float | None = None
    # The rest is None in results from before 0.3.0. `docs/features.md` defines it.
    relative_grey: float | None = None  # its mean over that of the bare ground around it
    relative_red: float | None = None
    relative_green: float | None = None
    relative_blue: float | None = None
    lab_l: float | None = None  # CIELAB, once the light is evened out over its region
    lab_a: float | None = None
    lab_b: float | None = None
    bbox_left: int | None = None
    bbox_top: int | None = None
    bbox_width: int | None = None
    bbox_height: int | None = None
    solidity: float | None = None  # its area over that of its convex hull
    roughness: float | None = None  # its perimeter over that of its convex hull
    centre_to_rim: float | None = None  # the ratio of their mean greys
    # These three come with the output `texture`. Like the outline, they take no part in a comparison.
    glcm_contrast: float | None = field(default=None, compare=False)
    glcm_homogeneity: float | None = field(default=None, compare=False)
    glcm_correlation: float | None = field(default=None, compare=False)
    flags: tuple[str, ...] = ()  # why to doubt these: cut_off, on_wall, saturated, outsized, no_ground
    cells: float | None = None  # an estimate: its area over `cell_area_um2`, where that is given
    # With a scale: from its vessel's centre; and from its edge to other growth, or to the foot of the wall.
    x_mm: float | None = None
    y_mm: float | None = None
    gap_mm: float | None = None
    outline: np.ndarray = _no_outline()  # (K, 2) x and y of border pixels, clockwise


@dataclass(frozen=True, kw_only=True, slots=True)
class Rejected:
    """An object that was found, and then dropped."""

    region: str
    x: float
    y: float
    area_px: int
    confidence: float
    reason: str  # wall, small, large, elongated, colour, hollow, faint, merged or shape; dirt or fleeting
    outline: np.ndarray = _no_outline()


@dataclass(frozen=True, kw_only=True)
class Region:
    """A dish, flask or well, a part of a mask, or a position of a grid."""

    name: str  # A1, A2, ... in reading order; P1-A1, ... for several plates
    vessel: str  # dish, well, square, flask, membrane, mask, position or frame
    status: str  # ok or uncountable; in a preview, not_counted; in a series, also passed_over
    count: int | None  # None where it is uncountable
    coverage: float  # percent of its area under growth
    intensity: float  # percent: coverage weighted by how far growth departs from the ground
    ground: float  # the grey level of its bare floor
    area_px: int
    median_area_px: float | None = None
    median_area_mm2: float | None = None
    review: str = ""  # yes if a person should look before using the count, else no; empty from 0.1.0
    review_reason: str = ""
    # The likely range around the automatic count; None where there is none, and before 0.3.0.
    count_low: int | None = None
    count_high: int | None = None
    look_at: tuple[int, ...] = ()  # the ids of the most doubtful colonies
    # For a position: the area of all its growth; and that, and its intensity, over the plate's median.
    growth_px: int | None = None
    growth_mm2: float | None = None
    relative_area: float | None = None
    relative_intensity: float | None = None
    outline: np.ndarray = _no_outline()


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A reason to look at the overlay before trusting the count."""

    code: str
    message: str
    region: str | None = None  # None for the whole image


@dataclass(frozen=True, kw_only=True)
class ColonyKind:
    """Colonies of one colour and size, and how they were looked for."""

    polarity: str  # dark or light
    plane: str  # pc1, pc2, pc3, mix or grey
    weights: tuple[float, ...]  # of the channels in that plane, as a unit vector
    contrasts: dict[str, float]  # GLCM contrast of each plane that was considered
    radius_px: float
    background_radius: float
    plane_sigma: float
    relief_sigma: float
    min_area: float
    max_area: float


@dataclass(frozen=True, kw_only=True)
class View:
    """A picture of one step of the method."""

    title: str
    jpeg: bytes = field(repr=False)
    box: tuple[float, ...]  # left, top, width and height of the part of the image that it covers


@dataclass(frozen=True, kw_only=True)
class Barcode:
    text: str
    format: str  # QRCode, DataMatrix, Code128, Code39 or EAN13
    x: float
    y: float
    region: str | None = None  # the nearest of several dishes or flasks; else it is of the whole image


@dataclass(frozen=True, kw_only=True)
class Preview:
    """What an image shows before it is counted."""

    width: int
    height: int
    regions: tuple[Region, ...]  # with their names, vessels, areas and outlines
    warnings: tuple[Notice, ...]
    mm_per_pixel: float | None
    scale_source: str | None

    @property
    def is_blurred(self) -> bool:
        return self._warns_of("blur")

    @property
    def is_clipped(self) -> bool:
        return self._warns_of("clipping")

    @property
    def is_glaring(self) -> bool:
        return self._warns_of("glare")

    def _warns_of(self, code: str) -> bool:
        return any(notice.code == code for notice in self.warnings)


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    width: int
    height: int
    regions: tuple[Region, ...]
    colonies: tuple[Colony, ...] = field(repr=False)
    rejected: tuple[Rejected, ...] = field(repr=False)
    warnings: tuple[Notice, ...]
    kinds: tuple[ColonyKind, ...] = field(repr=False)
    # For each principal component of a colour image: the weights of red, green and blue, and an offset.
    components: tuple[tuple[float, ...], ...] = field(repr=False)
    params: dict[str, Any] = field(repr=False)  # a report of what was used; a kind's are the first kind's
    # Given as `params` with the same image, these repeat the count. None before 0.3.0.
    repeat_params: dict[str, Any] | None = field(default=None, repr=False)
    mm_per_pixel: float | None
    scale_source: str | None  # mm_per_pixel, dish_mm, calibration, scanner or plate
    backend: str
    version: str
    seconds: dict[str, float] = field(repr=False)  # for each stage
    # (R, 4) row, first column, length and id of each run of colony pixels; None if labels were not asked for.
    runs: np.ndarray | None = field(repr=False)
    views: tuple[View, ...] = field(default=(), repr=False)
    barcodes: tuple[Barcode, ...] = field(default=(), repr=False)
    # A server gives back, and logs, what the request said of its sample.
    sample_id: str | None = field(default=None, repr=False)
    sample_labels: dict[str, str] = field(default_factory=dict, repr=False)
    # A server gives these two, and logs them: the hash of the image's bytes as it got them, and an id.
    input_sha256: str | None = field(default=None, repr=False)
    result_id: str | None = field(default=None, repr=False)
    # For a frame of a series: all that the next frame needs to know of the earlier ones.
    series: bytes | None = field(default=None, repr=False)

    @property
    def count(self) -> int | None:
        """The colonies in all regions; None if one of them is uncountable."""
        counts = [region.count for region in self.regions if region.count is not None]
        return sum(counts) if len(counts) == len(self.regions) else None

    @cached_property
    def labels(self) -> np.ndarray:
        """(M, N) unsigned integers: 0 for the background, else the id of a colony."""
        if self.runs is None:
            raise ValueError("labels were not among the outputs that were asked for")
        return run_length.paint(self.runs, (self.height, self.width))

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each colony, with the columns of `colonies.csv`."""
        import pandas

        rows = [[getattr(colony, name) for name in COLONY_COLUMNS] for colony in self.colonies]
        table = pandas.DataFrame(rows, columns=list(COLONY_COLUMNS))
        return table.assign(flags=[" ".join(colony.flags) or None for colony in self.colonies])


COLONY_COLUMNS = tuple(spec.name for spec in fields(Colony) if spec.name != "outline")
