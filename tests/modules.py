"""Making, loading and measuring generated modules."""

import functools
import re
import sys

import numpy as np

import mlpade
from mlpade.derive.approximant import derivation_of
from mlpade.derive.table import certified_of

approximant = functools.cache(mlpade.approximant)


def derived(*pair, **choice):
    return derivation_of(approximant(*pair, **choice))


@functools.cache
def source(alpha, beta, target="python", inverse=False, **choice):
    return mlpade.generate(approximant(alpha, beta, **choice), target, inverse=inverse)


def claims(text):
    """The measured error and the proved bound in a header."""
    return tuple(map(float, re.search(r"measured (\S+), proved bound (\S+)\.", text).groups()))


@functools.cache
def samples(alpha, beta, dtype=float):
    """Seeded x over all exponents, and the reference there where it is a normal float."""
    draw = np.random.default_rng(1)
    spans = [
        draw.uniform(-3, 3, 150),
        draw.uniform(0, 2, 150),
        draw.uniform(-320, 308, 80),
        draw.uniform(3, 38, 40),
    ]
    points = [*10 ** np.concatenate(spans), 0.0, 1e19, 1e20, 1.1e20, sys.float_info.max]
    with np.errstate(all="ignore"):
        points = np.minimum(points, np.finfo(dtype).max).astype(dtype).tolist()
    pairs = ((x, mlpade.reference(-x, alpha, beta, digits=25)) for x in points)
    return tuple(zip(*((x, y) for x, y in pairs if y >= float(np.finfo(dtype).tiny)), strict=True))


def worst_error(function, alpha, beta, dtype=float):
    x, truth = samples(alpha, beta, dtype)
    values = function(np.array(x)).tolist()
    return np.max([float(abs((t - y) / t)) for y, t in zip(values, truth, strict=True)])


tabulate = functools.cache(mlpade.tabulate)


def segments_of(table):
    return certified_of(table).evaluator
