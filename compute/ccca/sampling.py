"""Random numbers for the assessment, arranged so that few draws give a small error."""

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array


def paired_normals(rng: np.random.Generator, *shape: int) -> Array:
    """Return standard normal values in pairs z, −z along the last axis, whose length is even."""
    half = rng.standard_normal((*shape[:-1], shape[-1] // 2))
    return np.stack([half, -half], axis=-1).reshape(shape)


def evenly_drawn(log_weights: Array, draws: int) -> NDArray[np.intp]:
    """Return positions in rising order, each in proportion to its weight (systematic sampling)."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(cumulative, (np.arange(draws) + 0.5) / draws * cumulative[-1])
