"""Getting a plan: one that is kept, an earlier one repaired, or a new one."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from .contraction import PLANNING_COST, best_forest
from .layout import PlanLayout, covered
from .plan import Plan, Scope
from .repairing import repaired_forest
from .tree import total_cost


def make_plan(
    scopes: Sequence[Scope],
    wanted: Sequence[Scope],
    sizes: Mapping[str, int],
    earlier: Plan | None = None,
) -> Plan:
    """Plan the product of tables over `scopes`, and its marginal over each scope in `wanted`.

    An `earlier` plan for much the same is repaired, unless a search would soon repay its time.
    """
    scopes, wanted = tuple(scopes), tuple(wanted)
    if earlier is None or earlier.sizes != sizes or len(earlier.scopes) != len(scopes):
        return _plan(scopes, wanted, tuple(sizes.items()))
    if (earlier.scopes, earlier.wanted) == (scopes, wanted):
        return earlier
    before, after = covered(earlier.scopes, earlier.wanted), covered(scopes, wanted)
    if (trees := repaired_forest(earlier.trees, before, after, sizes)) is None:
        return _plan(scopes, wanted, tuple(sizes.items()))
    cost = total_cost(trees)
    searched_cost = min(cost, earlier.searched_cost)
    if cost > searched_cost + PLANNING_COST * len(sizes):
        searched = best_forest(after, sizes, ())
        searched_cost = min(cost, total_cost(searched))
        trees = searched if searched_cost < cost else trees
    return PlanLayout(scopes, wanted, sizes, earlier.steps).plan(trees, searched_cost)


@lru_cache(maxsize=128)
def _plan(
    scopes: tuple[Scope, ...], wanted: tuple[Scope, ...], sized: tuple[tuple[str, int], ...]
) -> Plan:
    sizes = dict(sized)
    # A single table is read at the root, with no way down.
    trees = best_forest(covered(scopes, wanted), sizes, wanted[0] if len(wanted) == 1 else ())
    return PlanLayout(scopes, wanted, sizes, {}).plan(trees)
