"""Find, outline, count and measure cell colonies in scans and photos."""

from importlib.util import find_spec

from colonykit._version import __version__
from colonykit.compute import kernel_cache
from colonykit.compute.backend import load_backend
from colonykit.errors import BackendError, ColonykitError, ImageError, LimitError, ParameterError, ServerError
from colonykit.images.limits import OwnLimits
from colonykit.images.sources import Frame, Source, naming
from colonykit.models.model import read_model
from colonykit.params import Params, ParamsLike, as_params, check_series
from colonykit.result import Barcode, Colony, ColonyKind, Notice, Preview, Region, Rejected, Result

__all__ = [
    "BackendError",
    "Barcode",
    "Colony",
    "ColonyKind",
    "ColonykitError",
    "Frame",
    "ImageError",
    "LimitError",
    "Notice",
    "ParameterError",
    "Params",
    "Preview",
    "Region",
    "Rejected",
    "Result",
    "ServerError",
    "__version__",
    "segment",
]

kernel_cache.ensure_writable()


def segment(
    image: Source,
    params: ParamsLike = None,
    *,
    backend: str = "auto",
    mask: Source | None = None,
    page: int | None = None,
    series: bytes | None = None,
    max_mb: float | None = None,
    max_megapixels: float | None = None,
    max_objects: int | None = None,
) -> Result:
    """Count the colonies in an image, in this process.

    `image` and `mask` are paths, the bytes of files, camera frames, or (M, N) or (M, N, C) arrays in
    RGB order. `params` is a `Params` or a mapping of its fields. `page` picks one of a stack, from 1.
    `series` makes it a frame of a series: empty for the first, and then the `series` of the last result.
    The last three change the limits on an image.
    """
    if find_spec("colonykit.pipeline") is None:
        raise BackendError(
            "only the client is installed: count through a server, with colonykit_client.Client"
        )
    from colonykit import pipeline  # It loads the image libraries, which a client does without.

    check_series(series)
    params, chosen = as_params(params), load_backend(backend)
    limits = OwnLimits(max_mb=max_mb, max_megapixels=max_megapixels, max_objects=max_objects).limits
    model = None if params.model is None else read_model(params.model)
    with naming(image):
        return pipeline.run(
            image, params, chosen, model=model, mask=mask, page=page, limits=limits, series=series
        )
