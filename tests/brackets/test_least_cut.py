from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from pbn_desktop.brackets.structure.separation import least_cut


@pytest.mark.parametrize("seed", range(20))
def test_the_cut_is_the_cheapest_of_all_and_of_those_the_nearest(seed):
    rng = np.random.default_rng(seed)
    graph = nx.relabel_nodes(nx.gnp_random_graph(11, 0.35, seed=seed), str)
    graph.remove_edges_from([("0", "1")])
    costs = {name: int(rng.integers(1, 3)) for name in graph if name not in ("0", "1")}

    def near_side(cut):
        return nx.node_connected_component(graph.subgraph(set(graph) - set(cut)), "0")

    subsets = (set(cut) for size in range(10) for cut in combinations(costs, size))
    expected = min(
        (cut for cut in subsets if "1" not in near_side(cut)),
        key=lambda cut: (sum(map(costs.get, cut)), len(near_side(cut))),
    )
    neighbours = {name: {name, *graph[name]} for name in graph}
    assert least_cut(neighbours, {"0"}, {"1"}, costs) == expected
