"""A contraction tree carried over to scopes that differ a little, as when an arc is drawn."""

from collections import Counter
from collections.abc import Mapping, Sequence

from .regrouping import regroup
from .tree import Branch, Scope, leaf, product, upwards

# With more changes than this, the old tree says little about the new.
_MAX_CHANGES = 8


def repaired_forest(
    roots: Sequence[Branch],
    before: Sequence[Scope],
    scopes: Sequence[Scope],
    sizes: Mapping[str, int],
) -> list[Branch] | None:
    """New trees that share every branch which the change does not reach.

    Each scope stays in its leaf, and a variable that it gains is carried there from the leaves
    that hold it already. None if the change is too large, or joins two trees.
    """
    if len(before) != len(scopes):
        return None
    changed = {index for index, scope in enumerate(scopes) if scope != before[index]}
    if len(changed) > _MAX_CHANGES:
        return None
    moved = frozenset().union(*(set(before[index]) ^ set(scopes[index]) for index in changed))
    branches = list(upwards(roots))
    leaves = {
        branch: frozenset().union(*(scopes[source] for source in branch.sources))
        for branch in branches
        if not (moved.isdisjoint(branch.names) and changed.isdisjoint(branch.sources))
    }
    uses = Counter(name for names in leaves.values() for name in names & moved)
    # For each branch that is reached: its successor, and the uses of the moved variables in it.
    new: dict[Branch, Branch] = {}
    inside: dict[Branch, Counter[str]] = {}
    for branch in branches:
        if branch in leaves:
            own = Counter(leaves[branch] & moved)
        elif branch.parts and (branch.parts[0] in new or branch.parts[1] in new):
            own = sum((inside[part] for part in branch.parts if part in new), Counter[str]())
        else:
            continue
        kept = (branch.kept - moved).union(name for name in own if own[name] < uses[name])
        parts = tuple(new.get(part, part) for part in branch.parts)
        inside[branch], new[branch] = own, branch
        if not parts:
            names = leaves[branch]
            if kept != branch.kept or not changed.isdisjoint(branch.sources):
                new[branch] = leaf(branch.sources, names, kept, sizes)
        elif kept != branch.kept or parts != branch.parts:
            new[branch] = product(parts[0], parts[1], kept, sizes)
    found = [new.get(root, root) for root in roots]
    if any(root.kept for root in found):
        return None
    regroup(found, sizes, settled=set(branches))
    return found
