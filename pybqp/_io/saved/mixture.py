"""Points, and mixtures of them, in JSON."""

from __future__ import annotations

from itertools import islice
from math import isqrt
from typing import Any

import numpy as np

from pybqp._certificates.blocks import Blocks
from pybqp._certificates.chain import Chain, FlippedChain
from pybqp._certificates.flow import Flow
from pybqp._certificates.junction import Junction
from pybqp._certificates.mixture import Listed, Mixture
from pybqp._certificates.product import Factor, Product
from pybqp._certificates.uniform import Permutations, Subsets
from pybqp._io.saved.document import Fields, encoded
from pybqp._io.saved.flow import decode_flow, encode_flow
from pybqp._io.saved.junction import decode_junction, encode_junction
from pybqp._problems.problem import Problem
from pybqp._support.arrays import Bytes, Floats

_TYPES = tuple("listed parts nested subsets permutations product flipped flow junction".split())


def encode_mixture(mixture: Mixture, problem: Problem) -> dict[str, Any]:
    match mixture:
        case Chain():
            return {"type": "nested", "on": encoded(mixture.on), "off": encoded(mixture.off)}
        case FlippedChain():
            levels = encode_mixture(Chain(mixture.on, mixture.off), problem)
            return levels | {"type": "flipped", "flips": np.flatnonzero(mixture.flips).tolist()}
        case Flow():
            return encode_flow(mixture)
        case Junction():
            return encode_junction(mixture)
        case Blocks():
            return _encode_parts(mixture, problem)
        case Product():
            factors = [
                {"variables": variables.tolist(), "mixture": encode_mixture(own, problem)}
                for variables, own in mixture.factors
            ]
            return {"type": "product", "factors": factors}
        case Subsets():
            return {"type": "subsets", "k": int(mixture.k)}
        case Permutations():
            return {"type": "permutations"}
    listed = mixture.listed()
    return {
        "type": "listed",
        "probabilities": encoded(listed.probabilities),
        "solutions": problem._point(listed.points).tolist(),
    }


def decode_mixture(fields: Fields, problem: Problem, n: int) -> Mixture:
    """A mixture over `n` variables: all of the problem's, or those of one factor."""
    name = fields.text("type", _TYPES)
    mixture: Mixture
    if name == "nested":
        mixture = Chain(fields.numbers("on", n), fields.numbers("off", n))
    elif name == "flipped":
        flips = (np.bincount(fields.indices("flips", n), minlength=n) > 0).view(np.uint8)
        mixture = FlippedChain(fields.numbers("on", n), fields.numbers("off", n), flips)
    elif name == "flow":
        mixture = decode_flow(fields, n)
    elif name == "junction":
        mixture = decode_junction(fields, n)
    elif name == "parts":
        mixture = _decode_parts(fields, problem, n)
    elif name == "product":
        mixture = Product(
            n, tuple(_decode_factor(one, problem, n) for one in fields.objects("factors"))
        )
    elif name == "subsets":
        if (k := fields.integer("k")) > n:
            raise fields.error("k", f"must be at most {n}")
        mixture = Subsets(n, k)
    elif name == "permutations":
        if isqrt(n) ** 2 != n:
            raise fields.error("type", f"does not fit {n} variables, which is no square number")
        mixture = Permutations(isqrt(n))
    else:
        points = bits_of(fields, "solutions", fields.rows("solutions", n), problem)
        mixture = Listed(points, fields.numbers("probabilities", len(points)))
    fields.finish()
    return mixture


def bits_of(fields: Fields, key: str, points: Floats, problem: Problem) -> Bytes:
    off, on = problem._point(np.array([0, 1], np.uint8))
    if not ((points == off) | (points == on)).all():
        raise fields.error(key, f"must hold {off} and {on} only")
    bits: Bytes = (points == on).astype(np.uint8)
    return bits


def _encode_parts(mixture: Blocks, problem: Problem) -> dict[str, Any]:
    solutions = _split(
        problem._point(mixture.values).tolist(), mixture.widths.repeat(mixture.heights)
    )
    return {
        "type": "parts",
        "variables": _split(mixture.variables.tolist(), mixture.widths),
        "probabilities": _split(encoded(mixture.weights), mixture.heights),
        "solutions": _split(solutions, mixture.heights),
    }


def _decode_factor(fields: Fields, problem: Problem, n: int) -> Factor:
    variables = fields.indices("variables", n)
    if (np.diff(variables) <= 0).any():
        raise fields.error("variables", "must be in ascending order")
    factor = Factor(variables, decode_mixture(fields.object("mixture"), problem, len(variables)))
    fields.finish()
    return factor


def _decode_parts(fields: Fields, problem: Problem, n: int) -> Blocks:
    widths, heights = fields.flatten("variables"), fields.flatten("probabilities")
    variables = fields.indices("variables", n)
    if len(np.unique(variables)) < len(variables):
        raise fields.error("variables", "lists a variable twice")
    if len(heights) != len(widths) or not heights.all():
        raise fields.error("probabilities", "must have at least one entry for each part")
    for sizes in heights, widths.repeat(heights):
        if not np.array_equal(fields.flatten("solutions"), sizes):
            raise fields.error("solutions", "must have a point for each probability of each part")
    values = bits_of(fields, "solutions", fields.numbers("solutions"), problem)
    return Blocks(n, widths, heights, variables, fields.numbers("probabilities"), values)


def _split(values: list[Any], sizes: Any) -> list[list[Any]]:
    rest = iter(values)
    return [list(islice(rest, size)) for size in sizes.tolist()]
