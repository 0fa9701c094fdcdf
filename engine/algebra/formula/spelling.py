"""A formula's tree as text that parses back, or as LaTeX."""

import re
from collections.abc import Sequence

from .kinds import RELATIONS
from .syntax import Syntax

_LEVELS = [("∨",), ("∧",), RELATIONS, ("△",), (*"⊕⊖∘•⊛∖+-",), ("*", "/", "//", "%"), ("prefix",), ("**",)]
_TIGHTNESS = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}
_ARITHMETIC = ("+", "-", "*", "/", "//", "%", "**")
_LATEX_SIGNS = {
    **{"∨": r"\vee", "∧": r"\wedge", "△": r"\mathbin{\triangle}", "⊕": r"\oplus", "⊖": r"\ominus", "∘": r"\circ"},
    **{"•": r"\bullet", "⊛": r"\circledast", "∖": r"\setminus", "==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"},
    **{"*": r"\cdot", "//": r"\mathbin{\mathrm{div}}", "%": r"\bmod"},
}
_LATEX_CONSTANTS = {"pi": r"\pi", "inf": r"\infty", "true": r"\mathrm{true}", "false": r"\mathrm{false}"}
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


def as_text(statements: Sequence[Syntax]) -> str:
    """A formula as text that parses back to the same tree."""
    return "; ".join(map(_text, statements))


def as_latex(statements: Sequence[Syntax]) -> str:
    """A formula as LaTeX for a maths environment, with the packages amsmath and amssymb."""
    lines = [_latex(statement) for statement in statements if statement.form != "declaration"]
    return lines[0] if len(lines) == 1 else "\\begin{gathered}\n" + " \\\\\n".join(lines) + "\n\\end{gathered}"


def _needs_brackets(part: Syntax, parent: Syntax) -> bool:
    """Between morphological signs brackets always stand, as readers do not agree on which binds first."""
    if part.form != "sign":
        return False
    if len(part.parts) == 1:
        return parent.text == "**" or len(parent.parts) == 1
    if len(parent.parts) == 1 or part.text not in _ARITHMETIC or parent.text not in (*_ARITHMETIC, *RELATIONS):
        return True
    inner, outer = _TIGHTNESS[part.text], _TIGHTNESS[parent.text]
    return inner < outer or (inner == outer and (part is parent.parts[-1] or parent.text == "**"))


def _text(part: Syntax) -> str:
    inner = [_text(each) for each in part.parts]
    match part.form:
        case "sign":
            sides = [
                f"({text})" if _needs_brackets(p, part) else text for p, text in zip(part.parts, inner, strict=True)
            ]
            return part.text + sides[0] if len(sides) == 1 else f" {part.text} ".join(sides)
        case "text":
            return '"' + part.text.replace('"', '""') + '"'
        case "items":
            return f"[{', '.join(inner)}]"
        case "call":
            return f"{part.text}({', '.join(inner)})"
        case "keyword":
            return f"{part.text}={inner[0]}"
        case "binding":
            return f"{part.text} = {inner[0]}"
        case "declaration":
            return f"{part.text}: {part.parts[0].text}"
        case "port":
            return f"{inner[0]}.{part.text}"
    return part.text


def _escaped(text: str) -> str:
    return re.sub(r"[\\~^{}$&#%_]", lambda found: _LATEX_ESCAPES.get(found[0], "\\" + found[0]), " ".join(text.split()))


def _latex_name(name: str) -> str:
    stem, index = re.fullmatch(r"(.+?)_?(\d*)", name).groups()  # pyright: ignore[reportOptionalMemberAccess]
    return (stem if len(stem) == 1 and stem != "_" else rf"\mathit{{{_escaped(stem)}}}") + (
        f"_{{{index}}}" if index else ""
    )


def _latex(part: Syntax) -> str:
    inner = [_latex(each) for each in part.parts]
    match part.form:
        case "sign":
            sides = [
                f"({text})" if _needs_brackets(p, part) else text for p, text in zip(part.parts, inner, strict=True)
            ]
            if len(sides) == 1:
                return {"¬": f"{{{sides[0]}}}^{{c}}", "~": rf"\check{{{inner[0]}}}"}.get(part.text, f"-{sides[0]}")
            if part.text == "**":
                return f"{{{sides[0]}}}^{{{inner[1]}}}"
            return f" {_LATEX_SIGNS.get(part.text, part.text)} ".join(sides)
        case "name":
            return _latex_name(part.text)
        case "text":
            return rf"\text{{{_escaped(part.text)}}}"
        case "matrix":
            planes = [[row.split() for row in plane.split(";")] for plane in part.text[1:-1].split("|")]
            rows = [
                r" \\ ".join(" & ".join(r"\cdot" if c == "." else c for c in row) for row in plane) for plane in planes
            ]
            return " ".join(rf"\left[\begin{{smallmatrix}} {plane} \end{{smallmatrix}}\right]" for plane in rows)
        case "items":
            return f"[{', '.join(inner)}]"
        case "call":
            return rf"\operatorname{{{_escaped(part.text)}}}({', '.join(inner)})"
        case "keyword":
            return rf"\mathrm{{{_escaped(part.text)}}} = {inner[0]}"
        case "binding":
            return f"{_latex_name(part.text)} = {inner[0]}"
        case "port":
            return rf"{inner[0]}_{{\mathrm{{{_escaped(part.text)}}}}}"
    return _LATEX_CONSTANTS.get(part.text, part.text)
