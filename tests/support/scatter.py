"""Reported errors against the real scatter between seeds."""

import numpy as np

import condiff as cd


def scatter_over_error(seeds, steps):
    """For each observable of a narrow slit: the scatter, over the rms of the reported errors."""
    wanted = {
        "mean flow": cd.observables.MeanVelocity(),
        "flow profile": cd.observables.VelocityProfile(bins=6, range=(1, 4)),
        "ion profile": cd.observables.DensityProfile("cation", bins=6, range=(1, 4)),
        "temperature": cd.observables.Temperature(),
        "current": cd.observables.Current(),
    }
    results = []
    for seed in range(seeds):
        system = cd.slit(3, (4, 4), wall_charge=-0.125, field=(1, 0, 0), seed=seed, threads=1)
        system.integrator.run(1500)
        results.append(system.measure(wanted, steps))
    ratios = {}
    for name in wanted:
        means = np.array([result[name].mean for result in results])
        errors = np.array([result[name].error for result in results])
        if name in ("mean flow", "flow profile", "current"):
            means, errors = means[..., 0], errors[..., 0]
        ratios[name] = np.sqrt(np.mean(means.var(axis=0, ddof=1)) / np.mean(errors**2))
    return ratios
