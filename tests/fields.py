"""Random fields with known parameters, drawn without the code under test."""

import numpy as np
from scipy.spatial.distance import cdist

from yuremap.engine.kriging.sites import Samples, Sites


def covariance(xy_m, range_m, sill, error):
    return sill * np.exp(-cdist(xy_m, xy_m) / range_m) + (error + 1e-10) * np.eye(len(xy_m))


def simulated(count, columns=1, range_m=150.0, sill=2.0, error=0.3, seed=0, squeeze=(1, 1)):
    random = np.random.default_rng(seed)
    xy_m = random.uniform(0, 1000, (count, 2))
    factor = np.linalg.cholesky(covariance(xy_m * squeeze, range_m, sill, error))
    return Samples(Sites(xy_m), 5 + factor @ random.normal(size=(count, columns)))


def on_mesh(side, spacing_m, range_m, seed=0):
    """Unit sill, by circulant embedding: (cell, 2) and (cell,)."""
    lag = np.minimum(np.arange(2 * side), 2 * side - np.arange(2 * side)) * spacing_m
    power = np.maximum(np.fft.fft2(np.exp(-np.hypot(lag[:, None], lag) / range_m)).real, 0)
    noise = np.fft.fft2(np.random.default_rng(seed).normal(size=power.shape))
    values = np.fft.ifft2(noise * np.sqrt(power)).real[:side, :side]
    axis = np.arange(side) * spacing_m
    return np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2), values.ravel()
