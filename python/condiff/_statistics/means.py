"""Means, and standard errors that allow for correlation in time."""

import numpy as np

from .._base.checks import Array

#: The mean number of events at which 32% of all runs see none, as 32% miss by one standard error.
UNSEEN = 1.15


def centres(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def edges_around(places: Array) -> Array:
    """The edges of equal bins with these centres."""
    half = (places[1] - places[0]) / 2
    return np.asarray(np.r_[places - half, places[-1] + half])


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0."""
    out = np.zeros(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)))
    np.divide(numerator, denominator, out=out, where=denominator != 0)
    return out


def variance_of_sum(residuals: Array, *, monotone: bool = False) -> Array:
    """The variance of the sum along axis 0, for a stationary series whose mean was subtracted.

    Autocovariances are added in pairs of lags until a pair is not positive: the initial positive
    sequence of Geyer (1992). This follows a weak, slow mode beneath fast noise, as in a flow
    profile, where a window of a few integrated correlation times would stop too soon. With
    `monotone`, no pair counts for more than the one before, so that noise inflates the sum less.
    """
    count = len(residuals)

    def covariance(lag: int) -> Array:
        return np.asarray(np.sum(residuals[lag:] * residuals[: count - lag], axis=0))

    uncorrelated = covariance(0)
    total = -uncorrelated
    lags = np.full(total.shape, -1.0)
    going = np.ones(total.shape, dtype=bool)
    ceiling = np.full(total.shape, np.inf)
    for lag in range(0, count // 4, 2):
        pair = covariance(lag) + covariance(lag + 1)
        if monotone:
            pair = ceiling = np.minimum(pair, ceiling)
        going &= pair > 0
        total = total + 2 * pair * going
        lags += 4 * going
    # Subtracting the mean lowers each lag's covariance by the variance of the mean.
    unbiased = total / (1 - lags / count)
    return np.asarray(np.maximum(unbiased, uncorrelated * count / max(count - 1, 1)))


def mean_and_error(
    numerator: Array, denominator: Array, one_count: Array | float = 0.0
) -> tuple[Array, Array]:
    """The ratio of two sums over consecutive blocks (axis 0), and its standard error.

    If the numerator counts events, each of which adds `one_count`, then a sum that saw none gets
    their upper bound as its error.
    """
    total, sums = denominator.sum(axis=0), numerator.sum(axis=0)
    mean = ratio(sums, total)
    variance = variance_of_sum(numerator - mean * denominator)
    is_seen = numerator.any(axis=0)
    if np.any(is_unseen := ~is_seen & np.greater(one_count, 0)):
        # A visitor stays for several samples. The other bins show how much it adds in all.
        visits = ratio(variance, np.abs(numerator).sum(axis=0))[is_seen]
        each = np.maximum(one_count, np.median(visits) if visits.size else 0)
        variance = np.where(is_unseen, (UNSEEN * each) ** 2, variance)
    return mean, ratio(np.sqrt(variance), total)
