"""A user's arithmetic. Python's parser reads it, but only what is listed here is ever run."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from models.arrays import Floats
from streams.values import quoted

Values = Mapping[str, Floats]
_Term = Callable[[Values], Floats]

MOST_CHARACTERS, _DEEPEST = 2000, 200
CONSTANTS = {"pi": np.pi}
FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


@dataclass(frozen=True)
class Formula:
    names: frozenset[str]
    value: _Term


def parse_formula(text: str) -> Formula:
    """Raises ValueError with the part that cannot be read."""
    if len(text) > MOST_CHARACTERS or "#" in text:
        raise ValueError(f"a formula has at most {MOST_CHARACTERS} characters, and no comments")
    try:
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"{quoted(text)} is not a formula such as a - 2 * b^0.6") from None
    names: set[str] = set()
    value = _term(tree.body, names, 0)
    return Formula(frozenset(names), value)


def _term(node: ast.expr, names: set[str], depth: int) -> _Term:
    if depth > _DEEPEST:
        raise ValueError("the formula has too many terms")

    def applied(function: np.ufunc, *operands: ast.expr) -> _Term:
        terms = [_term(operand, names, depth + 1) for operand in operands]
        if function.nin == 1:
            return lambda values: function(terms[0](values))
        return lambda values: reduce(function, (term(values) for term in terms))

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if not number < 1e308:
                raise ValueError("a number is too large")
            return lambda _: np.asarray(float(number))
        case ast.Name(id=name) if name in CONSTANTS:
            return lambda _: np.asarray(CONSTANTS[name])
        case ast.Name(id=name):
            names.add(name)
            return lambda values: values[name]
        case ast.UnaryOp(op=sign) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], node.operand)
        case ast.BinOp(op=operator) if type(operator) in _OPERATORS:
            return applied(_OPERATORS[type(operator)], node.left, node.right)
        case ast.Call(func=ast.Name(id=name), keywords=[]) if name in FUNCTIONS:
            function = FUNCTIONS[name]
            if min(len(node.args), 2) != function.nin:
                wanted = "one argument" if function.nin == 1 else "two arguments or more"
                raise ValueError(f"{name} takes {wanted}")
            return applied(function, *node.args)
    raise ValueError(
        f"{quoted(ast.unparse(node))} is not allowed: a formula has numbers, variables, "
        f"+ - * / ^ and {', '.join(FUNCTIONS)}"
    )
