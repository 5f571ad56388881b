"""Arithmetic written as text in a model. It is parsed into NumPy calls, and never executed."""

import ast
import difflib
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from prognostics._errors import InputError

_MAX_LENGTH = 500
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "max": np.maximum,
    "min": np.minimum,
    "sqrt": np.sqrt,
}

Values = Mapping[str, Any]
_Term = Callable[[Values], Any]


class Formula:
    """A function of named numbers or arrays. `key` says where it stands in the model."""

    def __init__(self, key: str, text: str, term: _Term, names: set[str]) -> None:
        self.key = key
        self.names = names
        self._text = text
        self._term = term

    @classmethod
    def parse(cls, key: str, text: str, known: Collection[str]) -> "Formula":
        if len(text) > _MAX_LENGTH:
            raise InputError(f"{key}: a formula may have at most {_MAX_LENGTH} characters")
        names: set[str] = set()
        try:
            tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
            term = _term(tree.body, names)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
            raise InputError(f"{key}: cannot read {text!r} as a formula") from None
        for name in sorted(names - set(known)):
            raise InputError(f"{key}: '{name}' is no parameter or variable; {hint(name, known)}")
        return cls(key, text, term, names)

    @classmethod
    def parameter(cls, key: str) -> "Formula":
        """The value of the parameter that is named by its key."""
        return cls(key, key, lambda values: values[key], {key})

    def __repr__(self) -> str:
        return f"{self.key} = {self._text}"

    def __call__(self, values: Values) -> Any:
        with np.errstate(all="ignore"):
            return self._term(values)


def hint(name: str, known: Collection[str]) -> str:
    if close := difflib.get_close_matches(name, list(known), n=1):
        return f"did you mean '{close[0]}'?"
    return f"the choices are {', '.join(known)}"


def _term(node: ast.expr, names: set[str]) -> _Term:
    match node:
        case ast.Constant(value=int() | float() as written) if not isinstance(written, bool):
            number = float(written)
            return lambda _: number
        case ast.Name(id=name):
            names.add(name)
            return lambda values: values[name]
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            function, arguments = _OPERATORS[type(operator)], [operand]
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            function, arguments = _OPERATORS[type(operator)], [left, right]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _FUNCTIONS:
            function = _FUNCTIONS[name]
            if len(arguments) != function.nin:
                raise InputError(f"{name} takes {function.nin} number(s), not {len(arguments)}")
        case _:
            raise InputError(
                f"{ast.unparse(node)!r} is not allowed; a formula has numbers, names, "
                f"+ - * / ^ and the functions {', '.join(_FUNCTIONS)}"
            )
    terms = [_term(argument, names) for argument in arguments]
    return lambda values: function(*[term(values) for term in terms])
