"""What every kind of node has: a name, parents, details, and checks of its numbers."""

import copy
import math
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from .annotations import checked_colour
from .errors import ModelError
from .experience import Experience
from .limits import MAX_MAGNITUDE, MAX_PARENTS, check_cells
from .numbers import Floats, Indices

# How the card is drawn, on which no number and no sentence depends.
_DRAWN = frozenset({"position", "compact", "colour", "group"})
_DETAILS = _DRAWN | {"label", "unit", "description", "state_labels", "clinic", "locked"}
# How the numbers came about, which inference never reads.
_AS_ENTERED = frozenset({"typed", "recipe", "per", "reference", "experience"})


@dataclass(frozen=True)
class ClinicMark:
    """A node's place on the clinic form.

    `section` and `cost` are an input's. `interest` names the states that an output lists.
    """

    role: Literal["input", "output"]
    order: int = 0
    low: float | None = None
    high: float | None = None
    help: str = ""
    section: str = ""
    cost: float | None = None
    interest: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class BaseNode(ABC):
    name: str
    parents: tuple[str, ...] = field(default=(), kw_only=True)
    label: str = field(default="", kw_only=True)
    unit: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True)
    position: tuple[float, float] | None = field(default=None, kw_only=True)
    compact: bool = field(default=False, kw_only=True)
    colour: str = field(default="", kw_only=True)
    # The name of its group, if it is in one.
    group: str = field(default="", kw_only=True)
    # By state or level. Those of states that the node does not have are dropped.
    state_labels: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    clinic: ClinicMark | None = field(default=None, kw_only=True)
    # Fitting leaves a locked node as it is.
    locked: bool = field(default=False, kw_only=True)
    # A count of cases for each row, or one for all, may be given in its place.
    experience: Experience | None = field(default=None, kw_only=True, repr=False)

    # The kind's key in a file, and its name in the window.
    kind: ClassVar[str]
    kind_title: ClassVar[str]
    # A random variable with states, or one with a density. A DD node is neither.
    is_discrete: ClassVar[bool] = False
    is_continuous: ClassVar[bool] = False
    max_parents: ClassVar[int] = MAX_PARENTS

    def __post_init__(self) -> None:
        _check_name(self.name, "A node's name")
        self._settle_details()
        self._set("parents", self._names(self.parents, "parent"))
        if len(self.parents) > MAX_PARENTS:
            raise ModelError(f"{self.name} has more than {MAX_PARENTS:,} parents.")
        if self.is_continuous:
            self._settle_state_details()

    def _settle_details(self) -> None:
        """Refuse what could be saved but not read back."""
        require_texts(self, ("label", "unit", "description", "group"), self.name)
        self._set("compact", bool(self.compact))
        self._set("locked", bool(self.locked))
        self._set("colour", checked_colour(self.colour, self.name))
        if self.position is not None:
            position = self._array(self.position, "position", 1)
            if position.shape != (2,) or abs(position).max() > 1e9:
                raise ModelError(f"The position of {self.name} must be two numbers, x and y.")
            self._set("position", tuple(position.tolist()))
        mark: object = self.clinic
        if mark is not None and not isinstance(mark, ClinicMark):
            raise ModelError(f"The clinic mark of {self.name} must be made in the window.")

    def _settle_experience(self) -> None:
        """Once the rows are known. Counts carried over from a node with other rows are dropped."""
        given: Any = self.experience
        if given is None:
            return
        if not isinstance(given, Experience):
            counts = self._array(given, "experience", 1)
            if np.ndim(given) == 0:
                counts = counts.repeat(self.row_count)
            if len(counts) != self.row_count:
                raise ModelError(
                    f"{self.name} needs {self.row_count} experience counts, one for each row, "
                    f"not {len(counts)}."
                )
            given = Experience(counts)
        if not ((given.counts >= 0) & (given.counts <= MAX_MAGNITUDE)).all():
            raise ModelError(f"The experience of {self.name} must be counts of 0 or more.")
        fits = len(given.counts) == self.row_count and given.counts.any()
        self._set("experience", given if fits else None)

    def _experience_of(self, groups: Indices, parents: tuple[str, ...]) -> Experience | None:
        return self.experience and self.experience.regrouped(groups, parents != self.parents)

    def _settle_state_details(self) -> None:
        """Keep the labels and the interest of the node's own states only, in their order."""
        labels: Any = self.state_labels
        if not isinstance(labels, Mapping) or not all(isinstance(t, str) for t in labels.values()):
            raise ModelError(f"The state labels of {self.name} must map states to text.")
        lines = ((s, " ".join(labels.get(s, "").split())) for s in self.state_names if labels)
        self._set("state_labels", {state: text for state, text in lines if text})
        if self.clinic and self.clinic.interest:
            interest = tuple(s for s in self.state_names if s in self.clinic.interest)
            self._set("clinic", replace(self.clinic, interest=interest))

    @property
    def title(self) -> str:
        """What to call the node in a sentence."""
        return self.label or self.name

    @property
    def full_title(self) -> str:
        """The label with the name, for a list."""
        return f"{self.label} ({self.name})" if self.title != self.name else self.name

    @property
    def is_random(self) -> bool:
        """Whether the node is a variable of the joint distribution, and so may have children."""
        return self.is_discrete or self.is_continuous

    @property
    def state_names(self) -> tuple[str, ...]:
        """The states or levels; none for a continuous node."""
        return ()

    def state_title(self, state: str) -> str:
        """What to call a state in a sentence. No two states get the same title."""
        if not (label := self.state_labels.get(state)):
            return state
        others = (self.state_labels.get(s, s) for s in self.state_names if s != state)
        return f"{label} ({state})" if label in others else label

    @property
    def state_titles(self) -> tuple[str, ...]:
        return tuple(map(self.state_title, self.state_names))

    def renamed_state_details(self, renames: Mapping[str, str]) -> dict[str, Any]:
        """The fields that name states, as they must be once the states are renamed."""
        mark = self.clinic
        if mark and mark.interest:
            mark = replace(mark, interest=tuple(renames.get(s, s) for s in mark.interest))
        labels = {renames.get(state, state): text for state, text in self.state_labels.items()}
        return {"state_labels": labels, "clinic": mark}

    @property
    def numeric_values(self) -> tuple[float, ...] | None:
        """The number that each state stands for, if there are such numbers."""
        return None

    @property
    def state_intervals(self) -> tuple[tuple[float, float] | None, ...] | None:
        """For each state, the numbers that are read as that state, if there are any."""
        return None

    @property
    def row_count(self) -> int:
        """One row for each combination of the discrete parents' states."""
        return 1

    @property
    @abstractmethod
    def row_width(self) -> int:
        """How many numbers each of the node's rows holds."""

    def refusal_of_parent(self, parent: "BaseNode") -> str | None:
        """Why a node of that kind cannot be a parent of this one; None if it can."""
        if not parent.is_random:
            return f"{parent.title} is a DD node: it only displays its parent, and has no children."
        return None

    def check_family(self, nodes: Mapping[str, "BaseNode"]) -> None:
        """Raise unless the node fits its parents. `nodes` is the whole network, by name."""
        parents = self._check_parents(nodes)
        rows = math.prod(len(parent.state_names) for parent in parents if parent.is_discrete)
        check_cells(self.name, rows * self.row_width)
        if self.row_count != rows:
            raise ModelError(
                f"{self.name} has {self.row_count} rows, but needs {rows}: one for each "
                "combination of its discrete parents' states."
            )

    def _check_parents(self, nodes: Mapping[str, "BaseNode"]) -> list["BaseNode"]:
        parents = [nodes[name] for name in self.parents]
        for parent in parents:
            if reason := self.refusal_of_parent(parent):
                raise ModelError(reason)
        return parents

    def unfinished_remark(self, describe_row: Callable[[str, int], str]) -> str | None:
        """A sentence on what the user has begun here and not finished, if there is any."""
        return None

    def regrouped(self, groups: Indices, parents: tuple[str, ...]) -> Self:
        """The node under other parents: new row `i` is made from the old rows `groups[i]`."""
        return replace(self, parents=parents)

    def with_continuous_parents(
        self, old: Sequence[str], new: Sequence[str], typical: Callable[[str], float]
    ) -> Self:
        """The parameters for other continuous parents.

        One that is gained has no effect yet, and one that is lost is fixed at its `typical` value.
        """
        return self

    def renamed(self, renames: Mapping[str, str]) -> Self:
        """With new names for itself and its parents, wherever it mentions them."""
        parents = tuple(renames.get(parent, parent) for parent in self.parents)
        return replace(self, name=renames.get(self.name, self.name), parents=parents)

    def shared_fields(self, **changes: object) -> dict[str, Any]:
        """What a node of another kind takes over when this one is turned into it."""
        shared = {each.name: getattr(self, each.name) for each in fields(BaseNode)}
        return shared | {"experience": None} | changes

    def with_details(self, **details: Any) -> Self:
        """A copy with other labels, unit, description or clinic mark, or drawn otherwise."""
        if not details.keys() <= _DETAILS:
            raise TypeError(f"not details of a node: {details.keys() - _DETAILS}")
        changed = copy.copy(self)
        for key, value in details.items():
            changed._set(key, value)
        changed._settle_details()
        if not details.keys().isdisjoint({"state_labels", "clinic"}):
            changed._settle_state_details()
        return changed

    def same_numbers(self, other: "BaseNode") -> bool:
        """Whether inference cannot tell the two apart. Arrays are compared by identity."""
        if self is other:
            return True
        if type(self) is not type(other):
            return False
        return all(
            mine is theirs or (not _is_array(mine, theirs) and mine == theirs)
            for key, mine, theirs in self._paired(other)
            if key not in _DETAILS and key not in _AS_ENTERED
        )

    def same_but_position(self, other: "BaseNode") -> bool:
        return type(self) is type(other) and self._equals(other, but=_DRAWN)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseNode) or type(self) is not type(other):
            return NotImplemented
        return self._equals(other)

    def _equals(self, other: "BaseNode", but: frozenset[str] = frozenset()) -> bool:
        return self is other or all(
            mine is theirs
            or key in but
            or (np.array_equal(mine, theirs) if _is_array(mine, theirs) else mine == theirs)
            for key, mine, theirs in self._paired(other)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.parents))

    def _paired(self, other: "BaseNode") -> Iterable[tuple[str, Any, Any]]:
        return ((f.name, getattr(self, f.name), getattr(other, f.name)) for f in fields(self))

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _names(self, names: Iterable[str], what: str) -> tuple[str, ...]:
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise ModelError(f"The {what}s of {self.name} must be a list of names.")
        listed = tuple(names)
        for name in listed:
            _check_name(name, f"A {what} of {self.name}")
        if len(set(listed)) < len(listed):
            twice = Counter(listed).most_common(1)[0][0]
            raise ModelError(f"{self.name} has the {what} “{twice}” twice.")
        return listed

    def _array(self, values: Any, what: str, dimensions: int) -> Floats:
        frozen = isinstance(values, np.ndarray) and not values.flags.writeable
        if frozen and values.dtype == np.float64 and values.ndim == dimensions:
            array: Floats = values
        else:
            try:
                array = np.array(values, dtype=np.float64, ndmin=dimensions, order="C")
            except (TypeError, ValueError, OverflowError):
                raise ModelError(
                    f"The {what} of {self.name} must hold numbers, in rows of equal length."
                ) from None
            array.flags.writeable = False
        if array.ndim != dimensions:
            raise ModelError(f"The {what} of {self.name} is nested too deeply.")
        if not (np.abs(array) <= MAX_MAGNITUDE).all():
            raise ModelError(
                f"The {what} of {self.name} holds a number that is not finite, "
                f"or is beyond {MAX_MAGNITUDE:g}."
            )
        return array


def require_texts(holder: object, keys: Iterable[str], owner: str) -> None:
    for key in keys:
        if not isinstance(getattr(holder, key), str):
            raise ModelError(f"The {key} of {owner} must be text.")


def _check_name(name: object, what: str) -> None:
    if not isinstance(name, str):
        raise ModelError(f"{what} must be text, not {name!r}.")
    if not name.strip():
        raise ModelError(f"{what} cannot be empty.")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise ModelError(f"{what} cannot hold a line break or control character: {name!r}.")


def _is_array(*values: object) -> bool:
    return any(isinstance(value, np.ndarray) for value in values)
