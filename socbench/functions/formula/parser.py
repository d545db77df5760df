"""A formula's text to an expression. Only what this grammar names can occur in one.

formula    = sum ["if" condition "else" formula]
condition  = comparison {("and" | "or") comparison}
comparison = sum ("<" | "<=" | ">" | ">=") sum {("<" | "<=" | ">" | ">=") sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom ["^" signed]
atom       = number | name | name "(" formula {"," formula} ")" | "(" formula ")" | "|" sum "|"
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, NoReturn

from socbench import limits
from socbench.errors import InputError, nearest
from socbench.functions.formula.expression import Expression, Node, make
from socbench.spelling import plain

VARIABLES = {
    "complementarity": ("x", "y", "e"),
    "smoothing": ("mu", "x", "y", "e"),
    "penalty": ("mu", "t"),
    "distance": ("t",),
}
_VECTORS = ("x", "y", "e")
_LIFTS = ("sqrt", "abs", "exp", "log", "ln", "plus", "minus")
_TOKEN = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|[^\W\d²³][^\W²³]*|\*\*|[<>]=|\S")
_SPELLINGS = {"**": "^", "−": "-", "∘": "*", "·": "*", "×": "*", "≤": "<=", "≥": ">="}
_ORDERS = ("<", "<=", ">", ">=")


class Term(NamedTuple):
    expression: Expression
    vector: bool = False


class Token(NamedTuple):
    text: str
    place: int


def parse(text: str, kind: str, constants: Mapping[str, float]) -> Expression:
    limits.within(limits.FORMULA_CHARACTERS, len(text), "characters in a formula")
    parser = _Parser(" ".join(text.split()), kind, constants)
    term = parser.formula()
    if parser.next.text:
        parser.fail(f"expected an operator before '{parser.next.text}'; a product needs *")
    if "x" in VARIABLES[kind] and not term.vector:
        parser.fail("the formula must be a vector, made of x, y and e", parser.tokens[0])
    if unused := [name for name in constants if name not in parser.used]:
        raise InputError(f"the formula does not use the parameter '{unused[0]}'")
    return term.expression


class _Parser:
    def __init__(self, text: str, kind: str, constants: Mapping[str, float]) -> None:
        self.text, self.variables, self.constants = text, VARIABLES[kind], constants
        self.functions = _LIFTS if "x" in self.variables else (*_LIFTS, "min", "max")
        found = (
            (plain(m[0]) if m[0][0].isalpha() else m[0], m.start()) for m in _TOKEN.finditer(text)
        )
        self.tokens = [Token(_SPELLINGS.get(word, word), place) for word, place in found]
        limits.within(limits.FORMULA_SYMBOLS, len(self.tokens), "symbols in a formula")
        self.tokens.append(Token("", len(text)))
        self.place, self.nesting, self.used = 0, 0, set[str]()
        if clash := [name for name in constants if name in (*self.variables, *self.functions)]:
            raise InputError(f"'{clash[0]}' cannot be a parameter: a {kind} formula has its own")

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self, *wanted: str) -> Token | None:
        if (token := self.next).text not in wanted:
            return None
        self.place += 1
        return token

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            self.fail(f"expected '{wanted}'")

    def fail(self, cause: str, token: Token | None = None) -> NoReturn:
        place = (token or self.next).place
        start = max(0, place - 70)
        raise InputError(
            f"{cause}\n    {self.text[start : place + 30]}\n    {' ' * (place - start)}^"
        )

    def apply(self, token: Token, op: str, *terms: Term) -> Term:
        result = make(op, *(term.expression for term in terms))
        if isinstance(result, float) and not math.isfinite(result):
            self.fail("this constant overflows or is undefined", token)
        if isinstance(result, Node) and result.depth > limits.FORMULA_DEPTH:
            self.fail(f"the formula is deeper than the limit of {limits.FORMULA_DEPTH}", token)
        return Term(result, any(term.vector for term in terms))

    def nested(self, rule: Callable[[], Term]) -> Term:
        self.nesting += 1
        if self.nesting > limits.FORMULA_DEPTH:
            self.fail(f"the formula is deeper than the limit of {limits.FORMULA_DEPTH}")
        term = rule()
        self.nesting -= 1
        return term

    def formula(self) -> Term:
        term = self.sum()
        if token := self.take("if"):
            if "x" in self.variables:
                self.fail("only a penalty or distance formula may be piecewise", token)
            condition = self.joined("or", lambda: self.joined("and", self.comparison))
            self.expect("else")
            return self.apply(token, "if", condition, term, self.nested(self.formula))
        return term

    def joined(self, word: str, rule: Callable[[], Term]) -> Term:
        term = rule()
        while token := self.take(word):
            term = self.apply(token, word, term, rule())
        return term

    def comparison(self) -> Term:
        left, result = self.sum(), None
        while token := self.take(*_ORDERS):
            link = self.apply(token, token.text, left, right := self.sum())
            left, result = right, self.apply(token, "and", result, link) if result else link
        return result or self.fail("expected <, <=, > or >=")

    def sum(self) -> Term:
        term = self.product()
        while token := self.take("+", "-"):
            if (other := self.product()).vector != term.vector:
                self.fail("a number and a vector cannot be added; multiply the number by e", token)
            term = self.apply(token, token.text, term, other)
        return term

    def product(self) -> Term:
        term = self.signed()
        while token := self.take("*", "/"):
            other = self.signed()
            if token.text == "/" and (other.vector or other.expression == 0):
                self.fail("cannot divide by 0 or by a vector; a vector's inverse is (…)^-1", token)
            term = self.apply(token, token.text, term, other)
        return term

    def signed(self) -> Term:
        if token := self.take("+", "-"):
            term = self.nested(self.signed)
            return self.apply(token, "neg", term) if token.text == "-" else term
        term = self.atom()
        if token := self.take("²", "³"):
            return self.apply(token, "^", term, Term(2.0 if token.text == "²" else 3.0))
        if token := self.take("^"):
            power = self.nested(self.signed)
            if power.vector or (term.vector and not isinstance(power.expression, float)):
                self.fail("an exponent here may hold only numbers and parameters", token)
            return self.apply(token, "^", term, power)
        return term

    def atom(self) -> Term:
        token = self.next
        if self.take("(", "|"):
            term = self.nested(self.formula)
            self.expect(")" if token.text == "(" else "|")
            return term if token.text == "(" else self.apply(token, "abs", term)
        if re.match(r"\.?[0-9]", token.text):
            self.place += 1
            return self.apply(token, "+", Term(float(token.text)), Term(0.0))
        if not token.text.isidentifier():
            self.fail("expected a number, a name or '('")
        self.place += 1
        if token.text in self.functions:
            return self.call(token)
        if token.text in self.variables:
            return Term(token.text, token.text in _VECTORS)
        if token.text in self.constants:
            self.used.add(token.text)
            return Term(float(self.constants[token.text]))
        if self.next.text == "(":
            self.fail(
                f"unknown function '{token.text}'; {nearest(token.text, self.functions)}", token
            )
        known = ", ".join((*self.variables, *self.constants))
        self.fail(f"unknown name '{token.text}'; use {known}, or give it a value as a key", token)

    def call(self, token: Token) -> Term:
        self.expect("(")
        first = self.nested(self.formula)
        if token.text in ("min", "max"):
            self.expect(",")
            second = self.nested(self.formula)
            chosen = self.apply(token, "<" if token.text == "min" else ">", first, second)
            term = self.apply(token, "if", chosen, first, second)
        elif token.text == "minus":
            term = self.apply(token, "plus", self.apply(token, "neg", first))
        else:
            term = self.apply(token, "log" if token.text == "ln" else token.text, first)
        self.expect(")")
        return term
