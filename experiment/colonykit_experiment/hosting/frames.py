"""What a station sends, as a file that an experiment can keep."""

import io

import tifffile

from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import Buffer, Frame


def as_file(name: str, image: Buffer | Frame) -> tuple[str, bytes]:
    """Its name and its content. The same frame always gives the same TIFF file."""
    name = name or "image"
    if not isinstance(image, Frame):
        return name, bytes(image)
    pixels, file = image.pixels(NO_LIMITS).squeeze(), io.BytesIO()
    tifffile.imwrite(
        file, pixels, photometric="rgb" if pixels.ndim == 3 else "minisblack", compression="zlib"
    )
    return name if name.lower().endswith((".tif", ".tiff")) else f"{name}.tif", file.getvalue()
