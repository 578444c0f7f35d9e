import numpy as np

from benchmarks.prior_fit import fitted_prior
from lanczos_pascal.closure.continuation import ListModel


def test_the_fitted_size_follows_the_roughness_of_the_lists():
    rng = np.random.default_rng(0)
    trend = np.arange(1, 21) ** 0.7
    scatter = rng.standard_normal((3, len(trend))) / trend

    def fitted_size(roughness):
        lists = [ListModel(trend * np.exp(roughness * row), 0.0) for row in scatter]
        prior = fitted_prior(lists, rounds=5)
        return prior.median.size * np.hypot(1, np.hypot(prior.median.noise, prior.median.ripple))

    assert 5 < fitted_size(0.2) / fitted_size(0.02) < 20
