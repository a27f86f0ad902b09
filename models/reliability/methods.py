"""The six methods by name."""

from enum import StrEnum

import numpy as np

from models.reliability.estimate import Estimate, LimitState
from models.reliability.first_order import afosm, mfosm
from models.reliability.joint import Joint
from models.reliability.point_estimates import harr, rosenblueth
from models.reliability.sampling import Domain, latin_hypercube, monte_carlo


class Method(StrEnum):
    MFOSM = "mfosm"
    AFOSM = "afosm"
    ROSENBLUETH = "rosenblueth"
    HARR = "harr"
    MONTE_CARLO = "monte-carlo"
    LHS = "lhs"


def estimate(
    method: Method,
    limit_state: LimitState,
    variables: Joint,
    *,
    draws: int,
    seed: int,
    domain: Domain | None = None,
) -> Estimate:
    """Raises NoEstimate. With one seed, cases share their draws, and so compare closely."""
    match method:
        case Method.MFOSM:
            return mfosm(limit_state, variables)
        case Method.AFOSM:
            return afosm(limit_state, variables)
        case Method.ROSENBLUETH:
            return rosenblueth(limit_state, variables)
        case Method.HARR:
            return harr(limit_state, variables)
        case Method.MONTE_CARLO | Method.LHS:
            sample = latin_hypercube if method is Method.LHS else monte_carlo
            rng = np.random.default_rng(seed)
            return sample(limit_state, variables, draws=draws, rng=rng, domain=domain)
