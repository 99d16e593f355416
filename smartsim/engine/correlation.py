"""The working correlation: its estimate, and its inverse over the waves observed."""

import numpy as np

from smartsim.engine.arrays import Bools, Floats
from smartsim.engine.model import Correlation


def residual_correlations(pooled: Floats, mu: Floats, scale: Floats, observed: Bools) -> Floats:
    """(T, T, B): r_st = sum(w e_s e_t) / sqrt(sum(w e_s^2) sum(w e_t^2)), NaN if undefined.

    The Pearson residual is e = (y - mu) * scale, and sums run over the copies with both waves.
    pooled is (D, J, T + 1, T + 1, B), mu and scale are (D, J, T, B), observed is (J, T).
    """
    count, total, products = pooled[:, :, 0, :1], pooled[:, :, 0, 1:], pooled[:, :, 1:, 1:]
    scale = scale * observed[:, :, None]
    mixed = np.einsum("djsb,djtb->stb", mu * scale, (total - count * mu / 2) * scale)
    cross = np.einsum("djsb,djstb,djtb->stb", scale, products, scale)
    cross -= mixed + mixed.swapaxes(0, 1)
    squares = (total * (1 - 2 * mu) + count * mu**2) * scale**2  # y^2 = y
    squares = np.einsum("djsb,jt->stb", squares, observed.astype(float))
    spread = squares * squares.swapaxes(0, 1)
    return np.where(spread > 0, cross / np.sqrt(spread), np.nan)


def estimate(structure: Correlation, correlations: Floats) -> Floats:
    """(B,): the mean over all pairs of waves, or for AR-1 over adjacent ones; at least 0."""
    s, t = np.triu_indices(len(correlations), 1)
    pairs = correlations[s, t][(t - s == 1) | (structure != "ar1")]
    defined = np.isfinite(pairs).sum(axis=0)
    return np.asarray(np.maximum(np.nansum(pairs, axis=0) / np.maximum(defined, 1), 0))


def inverse(structure: Correlation, rho: Floats, observed: Bools) -> Floats:
    """(J, T, T, B): the inverse correlation matrix, with zeros for the waves not observed."""
    strata, waves = observed.shape
    identity = (observed[:, :, None] * np.eye(waves))[..., None]
    if structure == "independence":
        return identity
    if structure == "exchangeable":
        both = (observed[:, :, None] & observed[:, None, :])[..., None]
        others = np.maximum(observed.sum(axis=1) - 1, 0).reshape(strata, 1, 1, 1)
        return np.asarray((identity - both * (rho / (1 + others * rho))) / (1 - rho))
    # AR-1 is Markov, so only neighbours among the observed waves are linked, across any gap.
    result = identity * np.ones_like(rho)
    previous = np.full(strata, -1)
    for t in range(waves):
        j = np.flatnonzero(observed[:, t] & (previous >= 0))
        s = previous[j]
        phi = rho ** (t - s)[:, None]
        link = phi / (1 - phi**2)
        result[j, s, t] = result[j, t, s] = -link
        result[j, s, s] += phi * link
        result[j, t, t] += phi * link
        previous[observed[:, t]] = t
    return result
