"""Which sections the inspector has for each kind of node."""

from typing import Any, assert_never

from ...model.nodes import (
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ...model.recipes import NoisyMax
from .definition import DefinitionSection
from .details import DescriptionSection, NameSection
from .distribution import DistributionSection, FormulaSection, PosteriorSection
from .fitting import FittingSection
from .gaussian import GaussianSection
from .levels import LevelsSection
from .logistic import LogisticSection
from .parents import ParentsSection
from .recipe import GateSection, RuleSection
from .risk import RiskSection
from .section import Section
from .states import StatesSection
from .table import TableSection

# From the top of the panel down.
SECTIONS: tuple[type[Section[Any]], ...] = (
    NameSection,
    StatesSection,
    DefinitionSection,
    GateSection,
    RuleSection,
    LogisticSection,
    RiskSection,
    TableSection,
    DistributionSection,
    GaussianSection,
    FormulaSection,
    PosteriorSection,
    LevelsSection,
    ParentsSection,
    DescriptionSection,
    FittingSection,
)


def sections_of(node: Node, has_earlier_forms: bool) -> list[type[Section[Any]]]:
    own: list[type[Section[Any]]]
    match node:
        case DiscreteNode() if isinstance(node.recipe, NoisyMax):
            own = [StatesSection, DefinitionSection, GateSection, TableSection]
        case DiscreteNode() if node.recipe:
            own = [StatesSection, DefinitionSection, RuleSection, TableSection]
        case DiscreteNode() if node.parents or has_earlier_forms:
            own = [StatesSection, DefinitionSection, TableSection]
        case DiscreteNode():
            # With no parents there is one row, and nothing to make it from.
            own = [StatesSection, TableSection]
        case GateNode():
            own = [StatesSection, DefinitionSection, GateSection]
        case LogisticNode():
            own = [StatesSection, DefinitionSection, LogisticSection]
            own += [RiskSection] if node.parents else []
        case GaussianNode():
            own = [DistributionSection, GaussianSection, PosteriorSection]
        case ContinuousNode():
            own = [DistributionSection, FormulaSection, PosteriorSection]
        case DisplayNode() | ThresholdNode():
            own = [DefinitionSection, LevelsSection] if node.parents else [LevelsSection]
        case _:
            assert_never(node)
    has_numbers = not isinstance(node, DisplayNode | ThresholdNode)
    last: list[type[Section[Any]]] = [FittingSection] if has_numbers else []
    return [NameSection, *own, ParentsSection, DescriptionSection, *last]
