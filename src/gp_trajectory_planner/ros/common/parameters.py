"""A node's parameters, declared from a table, checked together, and open to change."""

import difflib
from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import PlannerError, Status
from ...formats.settings_file import as_number, plain_key
from ...settings import AUTO, Spec
from .parameter_table import OpenSpec

Value = TypeVar("Value")

_OF_EVERY_NODE = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class OpenNode(Node):
    """Declares whatever it is given, even `[]`, which has no type and which rclpy would refuse."""

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)

    def declare_parameters(
        self, namespace: str, parameters: Any, ignore_override: bool = False
    ) -> list[Parameter]:
        parameters = [
            (one[0], [], ParameterDescriptor(dynamic_typing=True)) if one[1:2] == (None,) else one
            for one in parameters
        ]
        return super().declare_parameters(namespace, parameters, ignore_override)


class Parameters(Generic[Value]):
    """`current` is what `build` last made of all the values. Any thread may read it.

    `build` refuses a combination by raising PlannerError, and the parameters then stay as they
    were. The node must be an `OpenNode`.
    """

    def __init__(
        self, node: Node, specs: Sequence[Spec], build: Callable[[dict[str, Any]], Value]
    ) -> None:
        self._specs = {spec.name: spec for spec in specs}
        self._build = build
        self._listeners: list[Callable[[], None]] = []
        given = {spec.name: spec.default for spec in specs} | self._take_overrides(node)
        self._values = {spec.name: _checked(spec, given[spec.name]) for spec in specs}
        self.current = build(self._values)
        self._accepted = self._values, self.current
        for spec in specs:
            value = given[spec.name] if isinstance(spec, OpenSpec) else self._values[spec.name]
            value = list(value) if isinstance(value, tuple) else value
            node.declare_parameter(spec.name, value, _descriptor(spec), ignore_override=True)
        node.add_pre_set_parameters_callback(lambda changes: list(map(self._retyped, changes)))
        node.add_on_set_parameters_callback(self._judge)
        node.add_post_set_parameters_callback(self._commit)

    def on_change(self, listener: Callable[[], None]) -> None:
        """The listener is called on the executor's thread."""
        self._listeners.append(listener)

    def _take_overrides(self, node: Node) -> dict[str, Any]:
        """Undeclare what the user gave, so that 5 can be declared again as 5.0."""
        overrides = {}
        for key, parameter in node.get_parameters_by_prefix("").items():
            if key.startswith(_OF_EVERY_NODE):
                continue
            node.undeclare_parameter(key)
            name = plain_key(key)
            if name in self._specs:
                overrides[name] = parameter.value
            elif near := difflib.get_close_matches(name, self._specs, n=1, cutoff=0.85):
                # A misspelt limit must not leave the default in force.
                raise PlannerError(
                    Status.INVALID_REQUEST, f"unknown parameter {key!r}; did you mean {near[0]}?"
                )
            else:
                node.get_logger().warning(f"this node has no parameter {key!r}")
        return overrides

    def _retyped(self, change: Parameter) -> Parameter:
        """In the declared type where that loses nothing. `_judge` refuses any other type."""
        spec = self._specs.get(change.name)
        if spec and spec.kind in (int, float):
            with suppress(PlannerError, OverflowError, ValueError):
                number = as_number(change.value, spec.name)
                if spec.kind is float or int(number) == number:
                    return Parameter(change.name, value=spec.kind(number))
        return change

    def _judge(self, changes: list[Parameter]) -> SetParametersResult:
        ours = {change.name: change.value for change in changes if change.name in self._specs}
        if ours:
            try:
                values = self._values | self._all_checked(ours)
                self._accepted = values, self._build(values)
            except PlannerError as error:
                return SetParametersResult(successful=False, reason=error.message)
        return SetParametersResult(successful=True)

    def _all_checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _checked(self._specs[name], value) for name, value in values.items()}

    def _commit(self, changes: list[Parameter]) -> None:
        if any(change.name in self._specs for change in changes):
            self._values, self.current = self._accepted
            for listener in self._listeners:
                listener()


def _checked(spec: Spec, value: Any) -> Any:
    if spec.kind in (int, float):
        value = as_number(value, spec.name)
    return spec.checked(list(value) if isinstance(value, array | tuple) else value)


def _descriptor(spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=spec.help + (f" In {spec.unit}." if spec.unit else ""),
        dynamic_typing=True,  # or ROS would refuse a wrong type first, by its number
    )
    low = AUTO if spec.automatic else spec.low
    if spec.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(spec.high))]
    elif spec.kind is float:
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(low), to_value=float(spec.high))
        ]
    if spec.automatic:
        descriptor.additional_constraints = (
            f"At least {spec.low:g}, or {AUTO} for the method's own value."
        )
    elif spec.choices:
        descriptor.additional_constraints = f"One of {', '.join(spec.choices)}."
    return descriptor
