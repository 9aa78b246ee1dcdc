"""Write TIFF and PDF files as other programs do."""

import io
import zlib

import numpy as np
import tifffile
from numpy.testing import assert_array_equal

from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.stacks import read_stack
from helpers import encode


def tiff(array, *more, **options):
    """`more` are further pages, each an array and its options."""
    file = io.BytesIO()
    writer = {
        name: options.pop(name) for name in ("byteorder", "bigtiff", "imagej", "ome") if name in options
    }
    with tifffile.TiffWriter(file, **writer) as written:
        written.write(array, **options)
        for page, page_options in more:
            written.write(page, **page_options)
    return file.getvalue()


def pictures(data):
    """Every page of a file. Each must be the same once it is cut out, as a client sends it."""
    stack = read_stack(io.BytesIO(data), Limits())
    found = [load(data, page=page) for page in range(1, stack.pages + 1)]
    for page, picture in enumerate(found, 1):
        cut = load(bytes(stack.cut(page, Limits())))
        assert_array_equal(cut.pixels, picture.pixels)
        assert (cut.scale is None) == (picture.scale is None)
        if picture.scale:
            assert cut.scale.source == picture.scale.source
            assert abs(cut.scale.width_mm / picture.scale.width_mm - 1) < 1e-4
    return found


def check_pages(data, expected):
    found = pictures(data)
    assert len(found) == len(expected)
    for picture, pixels in zip(found, expected, strict=True):
        assert_array_equal(picture.pixels, np.atleast_3d(pixels))


def pdf_stream(entries, data):
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries.encode(), len(data), data)


def pdf_picture(array, entries=None, data=None):
    """An image object: in Flate, unless the `entries` and `data` of another coding are given."""
    space = "/DeviceRGB" if array.ndim == 3 else "/DeviceGray"
    if entries is None:
        entries, data = "/Filter /FlateDecode", zlib.compress(array.astype(f">u{array.itemsize}").tobytes())
    if "/ColorSpace" not in entries and "/ImageMask" not in entries:
        entries += f" /ColorSpace {space} /BitsPerComponent {8 * array.itemsize}"
    return pdf_stream(f"/Subtype /Image /Width {array.shape[1]} /Height {array.shape[0]} {entries}", data)


def pdf_jpeg(array):
    return pdf_picture(array, "/Filter /DCTDecode", encode(array, "JPEG", quality=90))


def pdf(objects, *pages, size=(144, 108), page_entries=""):
    """A file with the commands of each page. All pages share one list of `objects`: the first is /X0, and
    `3 0 R`. By default, one page is filled with that."""
    pages = pages or [f"{size[0]} 0 0 {size[1]} 0 0 cm /X0 Do"]
    names = " ".join(f"/X{k} {3 + k} 0 R" for k in range(len(objects)))
    resources = 3 + len(objects)
    kids = [resources + 1 + 2 * k for k in range(len(pages))]
    bodies = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Count {len(kids)} /Kids [{' '.join(f'{kid} 0 R' for kid in kids)}] >>".encode(),
        *objects,
        f"<< /XObject << {names} >> >>".encode(),
    ]
    for kid, commands in zip(kids, pages, strict=True):
        entries = f"/MediaBox [0 0 {size[0]} {size[1]}] /Resources {resources} 0 R /Contents {kid + 1} 0 R"
        bodies.append(f"<< /Type /Page /Parent 2 0 R {entries} {page_entries} >>".encode())
        bodies.append(commands if isinstance(commands, bytes) else pdf_stream("", commands.encode()))
    file, table = b"%PDF-1.5\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(bodies) + 1)
    for number, body in enumerate(bodies, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    trailer = b"trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (len(bodies) + 1, len(file))
    return file + table + trailer


TEXT = "BT /F1 1 Tf (" + "Plate 100 microlitres of each dilution. " * 5 + ") Tj ET"
