"""Function trees as DEAP sees them: the primitive set, and the text and flat forms of a tree."""

import math
import operator
import re
from collections.abc import Callable

from deap import gp

from ...errors import PlannerError, Status
from ...settings import MAX_TREE_HEIGHT
from ..individual import Individual
from .curve import ADD, COS, DIV, MINUS_ONE, MUL, NEG, ONE, SIN, SUB, ZERO, X, Y


class _Operator(gp.Primitive):
    __slots__ = ("code",)

    def __init__(self, name: str, arity: int, code: int) -> None:
        super().__init__(name, [object] * arity, object)
        self.code = code


class _Leaf(gp.Terminal):
    __slots__ = ("code",)
    arity = 0  # DEAP's is a property, which doubles the time to find a subtree

    def __init__(self, name: str, code: int) -> None:
        super().__init__(name, symbolic=True, ret=object)
        self.code = code


def _protected_divide(top: float, bottom: float) -> float:
    return top / bottom if bottom else 1.0


def _of_any_angle(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda angle: math.nan if math.isinf(angle) else function(angle)


def _primitive_set() -> gp.PrimitiveSet:
    """Its nodes carry their compiled code, so that encoding a tree needs no look-up."""
    operators = (
        (_Operator("add", 2, ADD), operator.add),
        (_Operator("sub", 2, SUB), operator.sub),
        (_Operator("mul", 2, MUL), operator.mul),
        (_Operator("div", 2, DIV), _protected_divide),
        (_Operator("neg", 1, NEG), operator.neg),
        (_Operator("sin", 1, SIN), _of_any_angle(math.sin)),
        (_Operator("cos", 1, COS), _of_any_angle(math.cos)),
    )
    arguments = [_Leaf("x", X), _Leaf("y", Y)]
    constants = [_Leaf("-1", MINUS_ONE), _Leaf("0", ZERO), _Leaf("1", ONE)]
    primitives = gp.PrimitiveSet("f", 2)
    primitives.renameArguments(ARG0="x", ARG1="y")
    primitives.primitives[object] = [node for node, _ in operators]
    primitives.context.update({node.name: function for node, function in operators})
    # A leaf is x, y or a constant with equal chances, as with one ephemeral constant.
    primitives.terminals[object] = len(constants) * arguments + constants
    primitives.prims_count, primitives.terms_count = len(operators), len(arguments) + 1
    return primitives


# `gp.compile(tree, PRIMITIVES)` gives f(x, y) in plain Python.
PRIMITIVES = _primitive_set()
_NODES = {node.name: node for node in PRIMITIVES.primitives[object] + PRIMITIVES.terminals[object]}


class FunctionTree(Individual):
    # DEAP's own would check again that its operators graft whole subtrees.
    __setitem__ = list.__setitem__

    def genome(self) -> bytes:
        """A byte for each node, in prefix order."""
        return bytes([node.code for node in self])

    @classmethod
    def parse(cls, text: str) -> "FunctionTree":
        """The tree that `str` wrote. Nothing in the text is executed."""
        tree, wanted = cls(), 1
        for word in re.findall(r"[^\s(),]+", text):
            if not wanted or word not in _NODES:
                raise _refusal(f"unexpected {word[:40]!r}")
            tree.append(_NODES[word])
            wanted += tree[-1].arity - 1
        if wanted:
            raise _refusal("it ends too soon")
        if tree.height > MAX_TREE_HEIGHT:
            raise _refusal(f"it is more than {MAX_TREE_HEIGHT} levels high")
        if str(tree).replace(" ", "") != "".join(text.split()):
            raise _refusal("its brackets and commas do not fit its functions")
        return tree


def _refusal(fault: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, f"the expression is not a function tree: {fault}")
