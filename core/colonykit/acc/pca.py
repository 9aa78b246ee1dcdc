"""Principal component analysis of the colours (section 2.1.1)."""

import numpy as np


def principal_components(covariance: np.ndarray) -> np.ndarray:
    """The unit eigenvectors of a (C, C) covariance, a row each, by falling variance (equation 3).

    The sign of a component is arbitrary; here its largest weight is positive.
    """
    components = np.linalg.eigh(covariance).eigenvectors.T[::-1]
    largest_weights = components[np.arange(len(components)), abs(components).argmax(axis=1)]
    return components * np.sign(largest_weights)[:, None]
