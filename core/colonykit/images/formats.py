"""Tell a file's format by its first bytes. Nothing here needs an image library."""

import re
from pathlib import PurePath

from colonykit.errors import ImageError

# The bytes that `file_format` needs.
HEAD = 4096

# A name, a pattern for the first bytes, and the usual endings. The first pattern that matches decides.
_READ = (
    ("TIFF", rb"II\*\0(?!.{4}CR\x02)|MM\0\*|II\+\0|MM\0\+", ".tif .tiff"),
    ("JPEG", rb"\xff\xd8\xff", ".jpg .jpeg"),
    ("PNG", rb"\x89PNG\r\n\x1a\n", ".png"),
    ("BMP", rb"BM.{13}\0\0\0", ".bmp"),
    ("GIF", rb"GIF8[79]a", ".gif"),
    ("WebP", rb"RIFF.{4}WEBP", ".webp"),
    ("AVIF", rb".{4}ftyp(avi[fs]|m[is]f1(.{4}){1,6}avi[fs])", ".avif"),
    ("HEIC", rb".{4}ftyp(hei[cxms]|hevc|m[is]f1)", ".heic .heif"),
    ("JPEG 2000", rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51", ".jp2 .j2k .jpf .jpx"),
    ("JPEG XL", rb"\0\0\0\x0cJXL \r\n\x87\n|\xff\x0a", ".jxl"),
    ("PDF", rb"(\xef\xbb\xbf)?\s*%PDF-", ".pdf"),
)
# Pictures that are not read, but named. Some have no mark of their own, and only their ending tells.
_NOT_READ = (
    ("Bio-Rad Image Lab", rb"MIME-Version: [^\n]*Image Lab", ".scn .mscn .sscn .smscn"),
    ("Bio-Rad Quantity One", rb".{0,60}Bio-Rad Scan File", ".1sc"),
    ("Zeiss CZI", rb"ZISRAWFILE", ".czi"),
    ("Zeiss ZVI", None, ".zvi"),
    ("Nikon ND2", rb"\xda\xce\xbe\x0a", ".nd2"),
    ("Leica LIF", rb"\x70\0\0\0.{4}\x2a.{4}<\0L\0M\0S", ".lif"),
    ("Olympus", rb"OLYMPUSRAWFORMAT", ".oib .oir .vsi"),
    ("Imaris", None, ".ims"),
    ("DICOM", rb".{128}DICM", ".dcm"),
    ("FITS", rb"SIMPLE  = ", ".fits .fts"),
    (
        "camera raw",
        rb"II\*\0.{4}CR\x02|.{4}ftypcrx |FUJIFILMCCD-RAW|IIR[OS]\x08\0|IIU\0\x18\0|FOVb",
        ".cr2 .cr3 .crw .nef .nrw .arw .dng .orf .raf .rw2 .pef .srw .x3f",
    ),
    ("Photoshop", rb"8BPS\0[\x01\x02]", ".psd .psb"),
    ("GIMP", rb"gimp xcf ", ".xcf"),
    ("Netpbm", rb"P[1-6]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s|P7\nWIDTH", ".pbm .pgm .ppm .pnm .pam .pfm"),
    ("OpenEXR", rb"v/1\x01", ".exr"),
    ("Radiance HDR", rb"#\?(RADIANCE|RGBE)", ""),
    ("JPEG XR", rb"II\xbc\x01", ".jxr .wdp"),
    ("DjVu", rb"AT&TFORM", ".djvu"),
    ("XPS", None, ".xps .oxps"),
    ("QOI", rb"qoif", ".qoi"),
    ("Targa", None, ".tga"),
    ("PCX", None, ".pcx"),
    ("PICT", None, ".pict .pct"),
    ("SGI", rb"\x01\xda[\0\x01][\x01\x02]", ".sgi"),
    ("Sun raster", rb"\x59\xa6\x6a\x95", ".ras"),
    ("DirectDraw", rb"DDS \x7c\0\0\0", ".dds"),
    ("Windows icon", None, ".ico"),
    ("Windows metafile", None, ".emf .wmf"),
    ("EPS", None, ".eps"),
    ("SVG", None, ".svg"),
)
READ_FORMATS = tuple(name for name, _, _ in _READ)
_PATTERNS = {name: re.compile(start, re.DOTALL) for name, start, _ in (*_READ, *_NOT_READ) if start}
_ENDINGS = {ending: name for name, _, endings in (*_READ, *_NOT_READ) for ending in endings.split()}
# What a file of these formats says near its start, if it has several frames.
_ANIMATED = re.compile(rb"GIF8|\x89PNG.*?\0\0\0\x08acTL|RIFF.{4}WEBPVP8X|.{4}ftyp.{0,32}avis", re.DOTALL)


def file_format(head: bytes) -> str | None:
    """The picture format that a file's first bytes announce, whether or not it is among `READ_FORMATS`."""
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(head)), None)


def format_by_name(file_name: str) -> str | None:
    """The picture format that a file's ending promises."""
    return _ENDINGS.get(PurePath(file_name).suffix.lower())


def may_be_animated(head: bytes) -> bool:
    return bool(_ANIMATED.match(head))


def refuse_unread_format(head: bytes, file_name: str = "") -> None:
    """Raise an error that names the format, if the file is a picture of a kind that is not read."""
    name = file_format(head) or format_by_name(file_name)
    if name and name not in READ_FORMATS:
        raise ImageError(f"{name} files are not supported; export the picture as TIFF or PNG")
