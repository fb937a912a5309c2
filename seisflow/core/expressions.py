"""Arithmetic that users type, evaluated by walking its syntax tree. Nothing in it can run code."""

from __future__ import annotations

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from seisflow.core import limits
from seisflow.core.errors import InputError, UsageError, suggestion

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}

#: The lambdas fix the number of arguments: a ufunc would take one more as its output.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda a: np.abs(a),
    "sign": lambda a: np.sign(a),
    "sqrt": lambda a: np.sqrt(a),
    "exp": lambda a: np.exp(a),
    "log": lambda a: np.log(a),
    "log10": lambda a: np.log10(a),
    "sin": lambda a: np.sin(a),
    "cos": lambda a: np.cos(a),
    "round": lambda a: np.rint(a),
    "floor": lambda a: np.floor(a),
    "ceil": lambda a: np.ceil(a),
    "int": lambda a: np.trunc(a),
    "hypot": lambda a, b: np.hypot(a, b),
    "min": lambda a, b: np.minimum(a, b),
    "max": lambda a, b: np.maximum(a, b),
    "where": lambda test, a, b: np.where(test, a, b),
}


class Expression:
    """Numbers, names (dotted ones too), + - * / // % **, comparisons, and, or, not, and calls.

    >>> float(Expression("2 * gx + 1").evaluate({"gx": 3.0}.__getitem__))
    7.0
    """

    def __init__(self, text: str, functions: Mapping[str, Callable[..., Any]] = FUNCTIONS) -> None:
        limits.check(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
        self.text = text.strip()
        self.names: set[str] = set()
        self._functions = functions
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(self.text, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._error("it is not arithmetic, or is nested too deeply") from None
        self._run = self._compile(tree.body, 1)

    def evaluate(self, lookup: Callable[[str], Any]) -> Any:
        """The value, with `lookup` giving each name's number or array."""
        try:
            with np.errstate(all="ignore"):
                return self._run(lookup)
        except InputError:
            raise
        except (TypeError, ValueError, IndexError):
            raise self._error("its arguments do not fit its functions") from None

    def _error(self, why: str) -> UsageError:
        return UsageError(f"cannot use the expression {self.text[:60]!r}: {why}")

    def _compile(self, node: ast.expr, depth: int) -> Callable[[Callable[[str], Any]], Any]:
        limits.check(depth, limits.EXPRESSION_DEPTH, "levels in an expression")
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            number = np.float64(str(node.value))
            return lambda lookup: number
        if name := _dotted_name(node):
            self.names.add(name)
            return lambda lookup: lookup(name)
        function, operands = self._operation(node)
        parts = [self._compile(operand, depth + 1) for operand in operands]
        return lambda lookup: function(*(_numeric(part(lookup)) for part in parts))

    def _operation(self, node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)], [node.left, node.right]
        if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)], [node.operand]
        if isinstance(node, ast.BoolOp):
            join = _OPERATORS[type(node.op)]
            return lambda *values: reduce(join, values), node.values
        if isinstance(node, ast.Compare) and all(type(op) in _OPERATORS for op in node.ops):
            tests = [_OPERATORS[type(op)] for op in node.ops]
            return (
                lambda *v: reduce(np.logical_and, (t(*v[i : i + 2]) for i, t in enumerate(tests))),
                [node.left, *node.comparators],
            )
        if isinstance(node, ast.Subscript):
            return lambda values, keep: values[keep != 0], [node.value, node.slice]
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            if node.func.id not in self._functions:
                hint = suggestion(node.func.id, self._functions)
                raise self._error(f"there is no function {node.func.id}{hint}")
            return self._functions[node.func.id], node.args
        raise self._error("only numbers, keys, arithmetic and comparisons are allowed")


def _numeric(value: Any) -> Any:
    return np.asarray(value, dtype=float)


def _dotted_name(node: ast.expr) -> str | None:
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        return f"{node.value.id}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None
