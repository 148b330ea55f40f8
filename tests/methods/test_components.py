"""`auto` gives each component its own method, and the sum is certified like any other bound."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import sparse

import pybqp
from pybqp._certificates.product import Factor, Product
from pybqp.marginals import Uniform
from tests.reference import recipes


def parts(seed):
    """The ends of a grid for minimum cuts, and of a dense block of both signs."""
    mean = np.triu(np.random.default_rng(seed).normal(size=(16, 16)))
    return recipes.grid(12, seed), (
        sparse.csr_array(mean - abs(mean) / 3),
        sparse.csr_array(mean + abs(mean) / 3),
    )


def joined(seed, offset=0.0):
    low, high = (sparse.block_diag(ends, format="csr") for ends in zip(*parts(seed), strict=True))
    return pybqp.Problem(Uniform(low, high), offset=offset)


@pytest.mark.parametrize("seed", range(3))
def test_the_sum_is_that_of_the_parts(seed, tmp_path):
    result = pybqp.bound(joined(seed))
    apart = [pybqp.bound(pybqp.Problem(Uniform(*ends))) for ends in parts(seed)]
    assert isinstance(result._mixture, Product)
    assert (result.status, result.method) == ("optimal", "mincut")
    assert result.value == pytest.approx(sum(one.value for one in apart), rel=2e-6)
    assert result.probabilities @ result.solutions == pytest.approx(result.persistence, abs=1e-9)
    pybqp.write(result, tmp_path / "sum.json")
    for copy in (
        result,
        pybqp.read_result(tmp_path / "sum.json"),
        pickle.loads(pickle.dumps(result)),
    ):
        assert pybqp.verify(copy.problem, copy)


def test_parts_that_cancel_are_bounded_more_finely():
    phi = pybqp.bound(joined(0)).value
    result = pybqp.bound(joined(0, offset=-0.999 * phi))
    assert result.status == "optimal"
    assert pybqp.verify(result.problem, result)


def test_verify_refuses_factors_that_a_term_joins():
    result = pybqp.bound(joined(0))
    (a, first), (b, second) = result._mixture.factors
    swapped = Factor(np.r_[a[:-1], b[0]], first), Factor(np.r_[a[-1], b[1:]], second)
    forged = dataclasses.replace(result, _mixture=Product(result.problem.n, swapped))
    with pytest.raises(pybqp.VerificationError, match="joins two parts"):
        pybqp.verify(result.problem, forged)
