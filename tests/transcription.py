"""ACC transcribed from the paper onto scikit-image, SciPy and scikit-learn: slow, literal, and with no line
of colonykit. Where the paper is silent, it does what docs/method.md says."""

import numpy as np
from scipy import ndimage
from skimage import exposure, feature, measure, morphology, segmentation
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

LUMA = np.array([0.299, 0.587, 0.114])
CROSS = ndimage.generate_binary_structure(2, 1)
THRESHOLDS = np.arange(15, 38) / 100


def acc(image, mask, *, plane_sigma, relief_sigma, background_radius, min_area, max_area):
    """The labels of the colonies of an RGB image within a mask, and the number of the component chosen."""
    image = image.astype(float)
    components = principal_component_images(image, mask)
    chosen = int(np.argmin([glcm_contrast(clahe(plane, mask), mask) for plane in components]))

    difference = mask * (components[chosen] - opening_closing(components[chosen], mask, background_radius))
    sign = 1 if (difference**3).sum() >= 0 else -1
    blobs = k_means(min_max(gaussian(sign * difference, plane_sigma), mask), mask)
    blobs = ndimage.binary_fill_holes(ndimage.binary_dilation(blobs, CROSS)) & mask

    grey = gaussian(min_max(sign * image @ LUMA, mask) * blobs, relief_sigma)
    regions = measure.regionprops(ndimage.label(blobs, CROSS)[0])
    median_area = np.median([region.area for region in regions])
    labels = np.zeros(mask.shape, int)
    for region in regions:
        topography = 255 - equalised(grey[region.slice], region.image)
        for piece in split(region.image, topography, median_area, min_area, max_area):
            area, _, eccentricity = shape_of(piece)
            if min_area <= area <= max_area and eccentricity <= 0.95:
                labels[region.slice][piece] = labels.max() + 1
    return labels, chosen + 1


def principal_component_images(image, mask):
    pca = PCA(3).fit(image[mask])
    return [(image - pca.mean_) @ (axis * np.sign(axis @ LUMA)) for axis in pca.components_]


def clahe(plane, mask):
    scaled = exposure.rescale_intensity(plane, tuple(np.percentile(plane[mask], (0.5, 99.5))), (0, 1))
    return exposure.equalize_adapthist(scaled, np.ceil(np.divide(plane.shape, 16)), clip_limit=0.008)


def glcm_contrast(plane, mask):
    levels = np.where(mask, np.minimum(plane * 64, 63), 64).astype(np.uint8)
    matrix = feature.graycomatrix(levels, [1], np.arange(4) * np.pi / 4, levels=65)[:64, :64]
    return feature.graycoprops(matrix, "contrast").mean()


def opening_closing(plane, mask, radius):
    def opening(plane):
        eroded = erode(np.where(mask, plane, np.inf), radius)
        ceiling = np.where(mask, plane, -1e9)
        return morphology.reconstruction(np.minimum(eroded, ceiling), ceiling, footprint=CROSS)

    return -opening(-opening(plane))


def erode(plane, radius):
    """By a disc, as the minimum over its rows: SciPy would take minutes over so large a footprint."""
    padded, eroded = np.pad(plane, ((radius, radius), (0, 0)), mode="edge"), plane
    for row in range(-radius, radius + 1):
        chord = 2 * int(np.sqrt(radius * (radius + 0.5) - row**2)) + 1
        shifted = padded[radius + row : radius + row + len(plane)]
        eroded = np.minimum(eroded, ndimage.minimum_filter1d(shifted, chord, mode="nearest"))
    return eroded


def gaussian(plane, sigma):
    return ndimage.gaussian_filter(plane, sigma, mode="nearest", truncate=3)


def min_max(plane, mask):
    return (plane - plane[mask].min()) / np.ptp(plane[mask])


def k_means(plane, mask):
    z = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 1, mode="edge"), (3, 3))[mask].reshape(-1, 9)
    blobs = np.zeros_like(mask)
    blobs[mask] = KMeans(2, init=np.array([np.zeros(9), np.ones(9)]), n_init=1, tol=0).fit_predict(z)
    return blobs


def equalised(grey, blob):
    levels = exposure.equalize_hist(np.rint(255 * grey).astype(np.uint8), mask=blob)
    return np.floor(255 * min_max(levels, blob) + 1e-4) if np.ptp(levels[blob]) else np.zeros(blob.shape)


def split(blob, topography, median_area, min_area, max_area):
    area, circularity, eccentricity = shape_of(blob)
    if area <= 0.6 * median_area or (circularity >= 0.6 and eccentricity <= 0.4):
        return [blob]
    candidates = [watershed(blob, extended_minima(topography, blob, h)) for h in THRESHOLDS]
    qualities = [quality(pieces, np.ceil(area / median_area), min_area, max_area) for pieces in candidates]
    best = candidates[np.argmax(qualities)]
    if len(best) == 1:
        return best
    return [part for piece in best for part in split(piece, topography, median_area, min_area, max_area)]


def extended_minima(topography, blob, h):
    surface = np.pad(np.where(blob, topography, 1e6), 1, constant_values=1e6)
    filled = morphology.reconstruction(surface + 255 * h, surface, method="erosion", footprint=CROSS)
    return morphology.local_minima(filled, connectivity=1)[1:-1, 1:-1] & blob


def watershed(blob, markers):
    numbered = measure.label(markers, connectivity=2)
    labels = segmentation.watershed(ndimage.distance_transform_edt(~markers), numbered, 2, mask=blob)
    return [labels == number for number in range(1, numbered.max() + 1)]


def quality(pieces, expected, min_area, max_area):
    grades = [
        pi(area, min_area / 2, min_area, max_area, 2 * max_area) * pi(min(circularity, 1), 0.15, 0.5, 1, 1)
        for area, circularity, _ in map(shape_of, pieces)
    ]
    overall = np.median(grades) if expected > 10 else np.prod(grades)
    return overall * pi(len(pieces), 1, expected, 2 * expected, 3 * expected - 1)


def pi(u, e1, e2, e3, e4):
    if e2 <= u <= e3:
        return 1
    if e1 <= u <= (e1 + e2) / 2:
        return 2 * ((u - e1) / (e2 - e1)) ** 2
    if e1 <= u <= e2:
        return 1 - 2 * ((u - e2) / (e2 - e1)) ** 2
    if e3 <= u <= (e3 + e4) / 2:
        return 1 - 2 * ((u - e3) / (e4 - e3)) ** 2
    if e3 <= u <= e4:
        return 2 * ((u - e4) / (e4 - e3)) ** 2
    return 0


def shape_of(piece):
    (region,) = measure.regionprops(piece.astype(np.uint8))
    return region.area, 4 * np.pi * region.area / region.perimeter_crofton**2, region.eccentricity
