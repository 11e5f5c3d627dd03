"""The same jobs in other libraries. Each function returns the call to time."""

import boitata
import krigekit
from scipy.spatial import cKDTree

SPHERICAL = {"vtype": "sph", "nugget": 0.1, "sill": 0.9, "a_major": 200.0}


def boitata_model(**anisotropy):
    return boitata.Variogram([("spherical", 0.9, 200.0)], nugget=0.1, **anisotropy)


def krigekit_kriging(samples, targets):
    return lambda: krigekit.ordinary_kriging(samples.coords, samples.values, targets, SPHERICAL, 32)


def boitata_kriging(samples, targets, **anisotropy):
    def call():
        search = boitata.Search(1e6, max_samples=32)
        method = boitata.OrdinaryKriging(boitata_model(**anisotropy), search)
        return method.fit(samples.coords, samples.values).predict(targets, return_variance=True)

    return call


def scipy_idw(samples, targets):
    def call():
        distance, index = cKDTree(samples.coords).query(targets, 16, workers=-1)
        weights = 1 / (distance * distance)
        return [(weights * samples.values[index]).sum(axis=1) / weights.sum(axis=1)]

    return call


def boitata_idw(samples, targets):
    method = boitata.InverseDistance(boitata.Search(1e6, max_samples=16))
    return lambda: [method.fit(samples.coords, samples.values).predict(targets)]


def krigekit_simulation(samples, targets):
    simulate = krigekit.sequential_gaussian_simulation
    return lambda: simulate(samples.coords, samples.values, targets, SPHERICAL, 100, 24, seed=1)


def boitata_global(samples, targets):
    method = boitata.DualKriging(boitata_model())
    return lambda: [method.fit(samples.coords, samples.values).predict(targets)]


def boitata_variogram(samples):
    return lambda: [boitata.experimental_variogram(samples.coords, samples.values, 20, 400).gammas]
