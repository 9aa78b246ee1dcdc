"""Principal component analysis of the colours (section 2.1.1)."""

import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import dot, pointwise

# The weights of red, green and blue in grey, as in ITU-R BT.601.
LUMA = (0.299, 0.587, 0.114)
# The covariance is that of a regular sample of at least this many pixels.
SAMPLE = 200_000


def principal_components(covariance: np.ndarray) -> np.ndarray:
    """The unit eigenvectors of a (C, C) covariance, a row each, by falling variance (equation 3).

    The sign of a component is arbitrary; here its largest weight is positive.
    """
    components = np.linalg.eigh(covariance).eigenvectors.T[::-1]
    largest_weights = components[np.arange(len(components)), abs(components).argmax(axis=1)]
    return components * np.sign(largest_weights)[:, None]


def grey_weights(channels: int) -> np.ndarray:
    return np.array(LUMA if channels == 3 else [1.0])


def project(backend: Backend, planes: Array, weights: np.ndarray) -> Array:
    """Mix (C, M, N) planes by (..., C) weights into (..., M, N) planes."""
    mixed = backend.xp.empty((*weights.shape[:-1], *planes.shape[1:]), np.float32)
    for index in np.ndindex(weights.shape[:-1]):
        pointwise(backend, dot, *weights[index].tolist(), *planes, out=mixed[index])
    return mixed


def candidate_planes(backend: Backend, planes: Array, inside: Array, wanted: str) -> dict[str, np.ndarray]:
    """The (C,) weights of `pc1` to `pc3` of the pixels `inside`; of `grey`, if wanted or all there is.

    Each points the way in which the image gets lighter.
    """
    grey = grey_weights(len(planes))
    if len(planes) == 1 or wanted == "grey":
        return {"grey": grey}
    stride = max(1, int(np.sqrt(inside.size / SAMPLE)))
    moments = backend.moments(planes[:, ::stride, ::stride], inside[::stride, ::stride])
    mean, products = backend.download_all(*moments)
    components = principal_components(products - np.outer(mean, mean))
    components[components @ grey < 0] *= -1
    return {f"pc{number}": weights for number, weights in enumerate(components, start=1)}
