"""The power method, for every ranker that spreads scores over a graph."""

from collections.abc import Callable

import numpy as np

from wikiidrank.core.arrays import Floats

_TOLERANCE = 1e-9
MAX_STEPS = 300


Operator = Callable[[Floats], Floats]
"""A matrix that is never held: only its product with a vector is known."""


def propagate(A: Floats | Operator, source: Floats, steps: int = MAX_STEPS) -> Floats:
    """Solve R = A·R + source, for a matrix whose columns sum to at most 1.

    Where nothing leaks out of a cycle, R is the sum over the walks of up to `steps` steps.
    """
    times, R = A if callable(A) else A.__matmul__, source
    for _ in range(0, steps, 4):
        # Four steps at a time: on small matrices the test costs more than a step.
        previous = times(times(times(R) + source) + source) + source
        R = times(previous) + source
        if np.abs(R - previous).sum() < _TOLERANCE:
            break
    return R


def propagate_symmetric(
    W: Operator, degrees: Floats, alpha: float, source: Floats, products: int
) -> Floats:
    """Solve R = α·W·(R / degrees) + source for R / degrees, where W is symmetric.

    Conjugate gradients need few products, which counts when each is a pass over a billion edges.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    shape = len(source), len(source)
    system = LinearOperator(shape, lambda x: degrees * x - alpha * W(x), dtype=float)
    scaling = LinearOperator(shape, lambda x: x / degrees, dtype=float)
    solution: Floats = cg(system, source, rtol=1e-6, maxiter=products, M=scaling)[0]
    return solution


def propagate_shares(A: Floats, source: Floats, start: Floats) -> Floats:
    """Solve R ∝ A·R + source for an R that sums to 1.

    Half of R stays put in each step, or it could swing between two nodes.
    """
    R = start
    for _ in range(MAX_STEPS):
        moved = A @ R + source
        if not moved.any():
            break
        previous, R = R, (R + moved / moved.sum()) / 2
        if np.abs(R - previous).sum() < _TOLERANCE:
            break
    return R
