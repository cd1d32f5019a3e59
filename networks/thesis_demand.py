"""The demand paths on which Pfeiffer (2020) tunes and scores each run."""

import numpy as np

from networks import chain_study
from simkit import Network, Sequence


def chains_on_one_path(seed: int) -> dict[str, Network]:
    """The thesis's four chains on one antithetic path, whose second half mirrors its first.

    Args:
        seed: Chooses the path.
    """
    chains = {}
    for name in chain_study.THESIS:
        chain = chain_study.network(name)
        retailer = chain.nodes["retailer"]
        assert retailer.demand is not None
        low, high = map(int, retailer.demand.extremes())
        half = np.random.default_rng(seed).integers(low, high + 1, int(chain.periods) // 2)
        path = Sequence(values=tuple(np.append(half, low + high - half).tolist()))
        chains[name] = chain.replace(
            nodes={**chain.nodes, "retailer": retailer.replace(demand=path)}
        )
    return chains
