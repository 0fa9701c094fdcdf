"""A formula's text as a tree. It is parsed, never executed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...errors import MorphloomError

if TYPE_CHECKING:
    from lark import Lark, Token

MAX_FORMULA_LENGTH = 20_000
MAX_FORMULA_DEPTH = 100
_MOST_REPEATED_PARTS = 2000

SPELLINGS = {
    "∨": ("∪", "||", "|", "\\/", "\\vee", "\\cup", "or"),
    "∧": ("∩", "&&", "&", "/\\", "\\wedge", "\\cap", "and"),
    "△": ("^", "∆"),
    "⊕": ("(+)", "\\oplus"),
    "⊖": ("(-)", "\\ominus"),
    "∖": ("\\", "\\setminus", "∼", "\\sim"),
    "∘": ("o", "○", "◦", "\\circ"),
    "•": ("(.)", "●", "∙", "\\bullet"),
    "⊛": ("(*)",),
    "-": ("−", "–"),
    "*": ("×", "·"),
    "¬": ("!", "not", "ᶜ"),
    "ᵗ": ("ᵀ", "\u030c"),
    "!=": ("≠",),
    "<=": ("≤", "⊆"),
    ">=": ("≥", "⊇"),
    "ε": ("ϵ", "eps", "epsilon", "varepsilon"),
    "δ": ("delta",),
    "γ": ("gamma",),
    "φ": ("ϕ", "phi", "varphi"),
    "ι": ("id", "iota"),
    "ν": ("nu",),
    "λ": ("lambda",),
    "μ": ("µ", "mu"),
    "σ": ("sigma",),
    "τ": ("tau",),
}
PATTERN_LETTERS = ("λ", "μ", "σ", "τ")
_SIGNS = {spelling: sign for sign, spellings in SPELLINGS.items() for spelling in spellings}

Form = Literal[
    "name", "number", "text", "matrix", "items", "call", "keyword", "port", "sign", "letter", "applied",
    "binding", "declaration",
]  # fmt: skip


class FormulaError(MorphloomError):
    """A mistake at `offset` characters into a formula."""

    def __init__(self, cause: str, offset: int, text: str = "") -> None:
        super().__init__(cause, offset, text)
        self.cause, self.offset, self.text = cause, offset, text

    @property
    def column(self) -> int:
        return self.offset - self.text.rfind("\n", 0, self.offset)

    def __str__(self) -> str:
        line = self.text.count("\n", 0, self.offset) + 1
        place = f"line {line}, column" if "\n" in self.text.strip() else "column"
        return f"At {place} {self.column} of the formula: {self.cause}"

    def pointer(self) -> str:
        """The part of the formula around the mistake, over a caret."""
        start = max(self.offset - self.column + 1, self.offset - 60)
        line = self.text[start : self.offset + 30].split("\n")[0]
        line = "".join(c if c.isprintable() else " " for c in line)
        width = sum(not unicodedata.combining(c) for c in line[: self.offset - start])
        return f"  {line}\n  {' ' * width}^"


class Syntax:
    """One node of the tree. A phrase holds an operator letter that is not yet applied to an image."""

    __slots__ = ("depth", "form", "in_brackets", "is_phrase", "offset", "parts", "size", "text")

    def __init__(self, form: Form, text: str = "", parts: Iterable[Syntax] = (), offset: int = 0) -> None:
        self.form: Form = form
        self.text, self.parts, self.offset = text, tuple(parts), offset
        self.in_brackets = False
        self.depth: int = 1 + max((part.depth for part in self.parts), default=0)
        self.size: int = 1 + sum(part.size for part in self.parts)
        open_parts = self.parts[1:] if form == "applied" else self.parts
        self.is_phrase: bool = form == "letter" or any(part.is_phrase for part in open_parts)
        if self.depth > MAX_FORMULA_DEPTH:
            raise self.error(f"A formula nests at most {MAX_FORMULA_DEPTH} deep. Name a part first, as in 'Y = …; '.")

    def error(self, cause: str) -> FormulaError:
        return FormulaError(cause, self.offset)


def _leaf(form: Form, token: Token, text: str, *parts: Syntax | None) -> Syntax:
    return Syntax(form, text, filter(None, parts), token.start_pos or 0)


def _identifier(token: Token) -> str:
    name = unicodedata.normalize("NFKC", str(token))  # B₁ is B1
    if not name.isidentifier():
        raise FormulaError(f"'{token}' cannot be a name. Use letters, digits and _.", token.start_pos or 0)
    return name


def _takes_away_its_start(part: Syntax) -> bool:
    """Whether this begins a residue as books print it, X − X∘B or X⊕B − X⊖B, where the minus is meant to come last."""
    if part.in_brackets or part.form != "sign" or part.text not in ("-", "∖") or len(part.parts) != 2:
        return False
    first, taken = part.parts
    while first.form == "sign" and len(first.parts) == 2:
        first = first.parts[0]
    return first.form == taken.form == "name" and first.text == taken.text


def _raised(base: Syntax, exponent: Syntax) -> Syntax:
    """An operator with a power.

    On ε, δ, γ and φ it gives the book's n-erosion, n-dilation, n-opening and n-closing. Any other operator is
    composed with itself.
    """
    if not base.is_phrase:
        raise exponent.error("Only an operator such as δ_B takes this power. For numbers write '**'.")
    if base.form == "letter" and base.text in ("ε", "δ", "γ", "φ") and not base.in_brackets:
        if base.text in ("ε", "δ") and (exponent.form, exponent.text) == ("name", "a"):
            return Syntax("letter", f"{base.text}ᵃ", base.parts, base.offset)
        return Syntax("letter", f"{base.text}ⁿ", [*base.parts, exponent], base.offset)
    if exponent.form != "number" or not exponent.text.isdigit():
        raise exponent.error("This power must be a whole number in digits. Only ε, δ, γ and φ take any other.")
    if float(exponent.text) * base.size > _MOST_REPEATED_PARTS or float(exponent.text) > MAX_FORMULA_DEPTH // 2:
        raise exponent.error("This power is too high to write out. Put the formula in a Repeat.")
    composed = Syntax("letter", "ι", (), base.offset)
    for _ in range(int(float(exponent.text))):
        composed = Syntax("applied", "", [base, composed], base.offset)
    return composed


class _SyntaxBuilder:
    """Lark calls the method that a rule names with what the rule matched."""

    def start(self, statements: list[Syntax | None]) -> list[Syntax]:
        return [statement for statement in statements if statement]

    def binding(self, found: list[Any]) -> Syntax:
        return _leaf("binding", found[0], _identifier(found[0]), found[1])

    def keyword(self, found: list[Any]) -> Syntax:
        return _leaf("keyword", found[0], _identifier(found[0]), found[1])

    def declaration(self, found: list[Token]) -> Syntax:
        return _leaf("declaration", found[0], _identifier(found[0]), _leaf("text", found[1], str(found[1])))

    def name(self, found: list[Token]) -> Syntax:
        name = _identifier(found[0])
        is_constant = name.lower() in ("pi", "inf", "true", "false")
        return _leaf("number", found[0], name.lower()) if is_constant else _leaf("name", found[0], name)

    def number(self, found: list[Token]) -> Syntax:
        return _leaf("number", found[0], found[0].replace("∞", "inf"))

    def multiple(self, found: list[Token]) -> Syntax:
        return _leaf("sign", found[0], "*", self.number(found), self.name(found[1:]))

    def text(self, found: list[Token]) -> Syntax:
        quote = found[0][0]
        return _leaf("text", found[0], found[0][1:-1].replace(2 * quote, quote))

    def matrix(self, found: list[Token]) -> Syntax:
        return _leaf("matrix", found[0], str(found[0]))

    def items(self, found: list[Any]) -> Syntax:
        return _leaf("items", found[0], "", *found[1:])

    def call(self, found: list[Any]) -> Syntax:
        return _leaf("call", found[0], str(found[0]), *found[1:])

    def port(self, found: list[Any]) -> Syntax:
        return _leaf("port", found[1], found[1][1:], found[0])

    def letter(self, found: list[Any]) -> Syntax:
        word, *anti = re.split("[ᵃ^]", found[0].strip("\\_"))
        sign = _SIGNS.get(word, word)
        return _leaf("letter", found[0], f"{sign}ᵃ" if anti else sign, *found[1:])

    def pattern_letter(self, found: list[Any]) -> Syntax:
        token, first, upper = found
        if upper is not None:
            first = Syntax("call", "pattern_from_interval", [first, upper], first.offset)
        return self.letter([token, first])

    def raised_letter(self, found: list[Any]) -> Syntax:
        token, exponent, subscript = found
        return _raised(self.letter([token, subscript]), exponent)

    def raised(self, found: list[Syntax]) -> Syntax:
        return _raised(*found)

    def exponent(self, found: list[Token]) -> Syntax:
        text = unicodedata.normalize("NFKC", found[0].removeprefix("^"))  # ³ is 3
        return _leaf("number" if text.isdigit() else "name", found[0], text)

    def bracketed(self, found: list[Syntax]) -> Syntax:
        found[0].in_brackets = True
        return found[0]

    def prefix(self, found: list[Any]) -> Syntax:
        return _leaf("sign", found[0], _SIGNS.get(found[0], str(found[0])), found[1])

    def postfix(self, found: list[Any]) -> Syntax:
        return self.prefix(found[::-1])

    def infix(self, found: list[Any]) -> Syntax:
        left, token, right = found
        sign = "∖" if str(token) == "~" else _SIGNS.get(token, str(token))
        if sign == "∘" and left.is_phrase and (right.is_phrase or right.form == "applied"):
            return self.applied([left, right])
        if sign in ("⊕", "⊖", "∘", "•", "⊛", "-") and right.form != "number" and _takes_away_its_start(left):
            name = left.parts[1].text
            raise left.error(
                f"Signs read from left to right, so this takes away {name} itself. "
                f"Put brackets around ({name} {token} …), or around the difference."
            )
        continues = sign in "∨∧" and left.form == "sign" and left.text == sign
        return _leaf("sign", token, sign, *(left.parts if continues else [left]), right)

    def applied(self, found: list[Syntax]) -> Syntax:
        operator, operand = found
        if operator.form == "name" and re.fullmatch(r"[λμστ]_\w+", operator.text):
            raise operator.error(f"This is a name. For the operator write {operator.text[:2]}{{{operator.text[2:]}}}.")
        if not operator.is_phrase:
            first = operand
            while first.form == "applied" or (first.form == "sign" and len(first.parts) > 1):
                first = first.parts[0]
            raise first.error("A sign is missing before this. Only operators such as δ_B stand side by side.")
        return Syntax("applied", "", found, operator.offset)


@cache
def _parser() -> Lark:
    from lark import Lark

    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_SyntaxBuilder())


def _with_semicolons(text: str) -> str:
    """A line end outside brackets ends a statement, unless a sign on either side carries it on."""
    pieces, depth, last = [], 0, ";"
    for piece in re.finditer(r"\"[^\"]*\"|'[^']*'|\s+|.", text):
        word, following = piece[0], text[piece.end() : piece.end() + 1]
        depth += (word in "([{") - (word in ")]}")
        if not word.isspace():
            last = word[-1]
        elif "\n" in word and depth == 0 and re.match(r"[\w)\]}\"'.∞\u030c][\w(\[\"'~!¬]", last + following):
            word = ";" + word[1:]
        pieces.append(word)
    return "".join(pieces)


def parse(text: str) -> list[Syntax]:
    """The statements of a formula."""
    from lark import UnexpectedInput, UnexpectedToken

    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"A formula is limited to {MAX_FORMULA_LENGTH:,} characters.", MAX_FORMULA_LENGTH)
    try:
        statements: Any = _parser().parse(_with_semicolons(text) if "\n" in text else text)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            raise _unfinished(text) from None
        offset = error.pos_in_stream or 0
        found = str(error.token) if isinstance(error, UnexpectedToken) else text[offset]
        raise FormulaError(_unexpected(found), offset) from None
    return statements


def _unfinished(text: str) -> FormulaError:
    opened = []
    for piece in re.finditer(r"\"[^\"]*\"|'[^']*'|[][(){}]", text):
        if piece[0] in "([{":
            opened.append(piece.start())
        elif piece[0] in ")]}" and opened:
            opened.pop()
    if opened:
        return FormulaError(f"This '{text[opened[-1]]}' is never closed.", opened[-1])
    return FormulaError("The formula ends too soon: something must follow.", len(text.rstrip()))


def _unexpected(found: str) -> str:
    if found[0] in "εϵδγφϕ" and "_" not in found:
        return f"'{found[0]}' needs its element as a subscript, as in {found[0]}_B."
    if found in "\"'":
        return "This quotation mark is never closed."
    shown = found[:20] if found.isprintable() else ascii(found[:20])[1:-1]
    return f"'{shown}' does not fit here."
