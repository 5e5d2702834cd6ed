"""An ONNX graph that is built by doing arithmetic on its tensors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper


class Graph:
    def __init__(self) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: list[TensorProto] = []

    def add(self, operator: str, *inputs: Any, output: str = "", **attributes: Any) -> "Tensor":
        """An input that is not a Tensor becomes a constant: int64 if whole, otherwise double."""
        names = [item.name if isinstance(item, Tensor) else self._constant(item) for item in inputs]
        name = output or f"{operator}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [name], **attributes))
        return Tensor(self, name)

    def _constant(self, value: Any) -> str:
        array, name = np.asarray(value), f"constant_{len(self.constants)}"
        kind = np.int64 if array.dtype.kind == "i" else np.float64
        self.constants.append(numpy_helper.from_array(array.astype(kind), name))
        return name


@dataclass(frozen=True)
class Tensor:
    """Its first dimension is the samples. Write a number that goes with doubles as 1.0, not 1."""

    graph: Graph
    name: str

    def apply(self, operator: str, *others: Any, **attributes: Any) -> "Tensor":
        return self.graph.add(operator, self, *others, **attributes)

    def __add__(self, other: Any) -> "Tensor":
        return self.apply("Add", other)

    def __sub__(self, other: Any) -> "Tensor":
        return self.apply("Sub", other)

    def __mul__(self, other: Any) -> "Tensor":
        return self.apply("Mul", other)

    def __truediv__(self, other: Any) -> "Tensor":
        return self.apply("Div", other)

    def __matmul__(self, other: Any) -> "Tensor":
        return self.apply("MatMul", other)

    def __gt__(self, other: Any) -> "Tensor":
        return self.apply("Greater", other)

    def columns(self, start: int, stop: int) -> "Tensor":
        return self.apply("Slice", [start], [stop], [1])

    def take(self, columns: Any) -> "Tensor":
        return self.apply("Gather", columns, axis=1)

    def sums(self) -> "Tensor":
        """Of each row, as a column."""
        return self.apply("ReduceSum", [1])

    def squares(self) -> "Tensor":
        return (self * self).sums()

    def largest(self) -> "Tensor":
        return self.apply("ReduceMax", axes=[1])

    def top(self, count: int, axis: int) -> "Tensor":
        """The largest values along an axis."""
        found = self.apply("TopK", [count], axis=axis)
        self.graph.nodes[-1].output.append(f"{found.name}_places")
        return found

    def only_where(self, usable: "Tensor") -> "Tensor":
        """NaN elsewhere."""
        return usable.apply("Where", self, np.nan)
