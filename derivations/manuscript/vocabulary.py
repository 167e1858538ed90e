"""The LaTeX commands that a formula may use, and which of them print alike."""

from __future__ import annotations

import re
import unicodedata
from collections import deque
from collections.abc import Sequence

from .tokens import Token, raw_argument


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


def _aliases(table: dict[str, str]) -> dict[str, str]:
    return {alias: usual for usual, aliases in table.items() for alias in aliases.split()}


LETTERS = _commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda "
    "mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta "
    "Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega hbar ell imath jmath wp aleph"
)
OPERATOR_NAMES = _commands(
    "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan exp ln log arg det "
    "min max lim"
)
#: The names of the standard functions, and the tidied token of each.
FUNCTION_NAMES = {
    word: rf"\{word}" if rf"\{word}" in OPERATOR_NAMES else rf"\mathrm{{{word}}}"
    for word in """sin cos tan cot sec csc sinh cosh tanh coth sech csch arcsin arccos arctan
    arcsinh arccosh arctanh arsinh arcosh artanh erf erfc exp ln log arg Re Im sgn sign min max
    diag det tr Tr""".split()  # noqa: SIM905
}
FUNCTION_WORDS = frozenset(FUNCTION_NAMES.values())
#: Besides letters and digits, these may stand in the subscript or the superscript of a name.
LABELS = frozenset("+-*,.'/=<>|:;") | _commands(
    "infty pm mp perp parallel dagger star circ uparrow downarrow to top times"
)
ACCENTS = _commands("hat tilde bar vec dot ddot breve check acute grave mathring underline")
FONTS = _aliases(
    {
        r"\mathrm": r"\mathrm \rm \operatorname \mathup \text \textrm \textup "
        r"\textnormal \mbox \hbox",
        r"\mathcal": r"\mathcal \cal",
        r"\mathbf": r"\mathbf \bf \textbf",
        r"\boldsymbol": r"\boldsymbol \bm \pmb \boldmath",
        r"\mathsf": r"\mathsf \sf \textsf",
        r"\mathtt": r"\mathtt \tt \texttt",
        r"\mathbb": r"\mathbb \Bbb",
        r"\mathfrak": r"\mathfrak",
        r"\mathscr": r"\mathscr",
        "": r"\mathit \it \textit \mathnormal",
    }
)
FONT_SWITCHES = _commands("rm cal bf sf tt it boldmath")
_WORD = re.compile(r"\\math(rm|sf|tt)\{[a-zA-Z]{2,}\}")
WORD_FONTS = (r"\mathrm", r"\mathsf", r"\mathtt")
SYNONYMS = _aliases(
    {
        r"\frac": r"\tfrac \dfrac \cfrac \nicefrac \sfrac \unitfrac",
        r"\binom": r"\tbinom \dbinom",
        r"\le": r"\leq \leqslant \leqq ≤ ⩽",
        r"\ge": r"\geq \geqslant \geqq ≥ ⩾",
        r"\ne": r"\neq ≠",
        "<": r"\lt",
        ">": r"\gt",
        "=": r"\equiv \coloneqq \coloneq \triangleq ≡",
        r"\approx": r"\simeq \thickapprox ≈ ≃",
        r"\sim": r"\thicksim ∼",
        r"\ll": "≪",
        r"\gg": "≫",
        r"\in": "∈",
        r"\pm": "±",
        r"\mp": "∓",
        "-": "− –",
        "/": r"\slash",
        "*": r"\ast ∗",
        "'": r"\prime ′",
        "|": r"\vert \mid",
        r"\|": r"\Vert",
        "(": r"\lparen",
        ")": r"\rparen",
        "[": r"\lbrack",
        "]": r"\rbrack",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        r"\langle": "⟨",
        r"\rangle": "⟩",
        "{": r"\bgroup \begingroup",
        "}": r"\egroup \endgroup",
        r"\times": "×",
        r"\cdot": r"\cdotp · ⋅",
        r"\infty": "∞",
        r"\int": r"\intop ∫",
        r"\sum": "∑",
        r"\prod": "∏",
        r"\partial": "∂",
        r"\mu": "µ",
        r"\varepsilon": "ε",
        r"\varphi": "φ",
        r"\phi": "ϕ",
        r"\lambda": "λ",
        r"\Lambda": "Λ",
        r"\hbar": r"\hslash ħ ℏ",
        r"\to": r"\rightarrow \longrightarrow →",
        r"\top": r"\intercal",
        r"\dagger": r"\dag †",
        r"\hat": r"\widehat",
        r"\tilde": r"\widetilde",
        r"\bar": r"\overline",
        r"\vec": r"\overrightarrow",
        r"\quad": r"\qquad",
        r"\\": r"\tabularnewline \cr",
        r"\rm": r"\operator@font",
        r"\mathrm{Re}": r"\Re",
        r"\mathrm{Im}": r"\Im",
    }
)
for _code in range(0x391, 0x3CA):
    _case, _, _name = unicodedata.name(chr(_code), "").removeprefix("GREEK ").partition(" LETTER ")
    if (_name := "\\" + (_name.lower() if _case == "SMALL" else _name.title())) in LETTERS:
        SYNONYMS.setdefault(chr(_code), _name)
#: The width in em of each command that prints a space.
SPACES = (
    dict.fromkeys(_commands(", thinspace"), 0.17)
    | dict.fromkeys(_commands("; : > medspace thickspace"), 0.27)
    | dict.fromkeys(("\\ ", "\\", "~", "\\\t", r"\space"), 0.33)
    | dict.fromkeys(_commands("enspace enskip hfill"), 0.5)
)
#: A space of this width may part two statements.
WIDE_SPACE = 0.5
SILENT = {" ", r"\/"} | _commands(
    "! displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits relax xspace protect "
    "allowbreak nobreak negthinspace negmedspace negthickspace mathstrut strut normalcolor qedhere "
    "small footnotesize scriptsize tiny normalsize large Large boxed smash "
    "mathop mathrel mathbin mathord mathopen mathclose mathinner lefteqn shoveleft shoveright "
    "mathclap mathllap mathrlap displaybreak hline par IEEEyesnumber IEEEyessubnumber"
)
WITH_SILENT_ARGUMENT = _commands("color textcolor vspace vphantom")
#: Each of these prints a space, whose width is its argument or else the length that follows it.
SPACE_COMMANDS, SKIPS = _commands("hspace mspace phantom hphantom"), _commands("kern hskip mkern")
#: Prose between two rows of a display.
INTERTEXT = _commands("intertext shortintertext noalign")
REFERENCES = _commands("ref eqref cref Cref autoref cite")
SIZE = re.compile(r"\\(?:left|right|middle|[bB]igg?[lrm]?)")
LENGTH = re.compile(
    r"\s*([-+]?[\d.]*)\s*(pt|em|ex|mm|cm|in|mu|\\jot|\\baselineskip|\\\w+amount)\s*"
)
#: The environments that hold a displayed formula, by the command that opens each.
_DISPLAYS = "equation align gather multline eqnarray flalign alignat displaymath dmath IEEEeqnarray"
DISPLAY_ENDINGS = {r"\[": r"\]", "$$": "$$"} | {
    rf"\begin{{{name}{star}}}": rf"\end{{{name}{star}}}"
    for name in _DISPLAYS.split()
    for star in ("", "*")
}

SIGNS = {"=": "==", "<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}
DEFINITE_SIGNS = {r"\prec": "<", r"\succ": ">", r"\preceq": "<=", r"\succeq": ">="}
#: These have an exact meaning in a limit.
ASYMPTOTIC_SIGNS = (r"\approx", r"\sim", r"\to")
LOOSE_SIGNS = (r"\propto", r"\cong", r"\ll", r"\gg", r"\lesssim", r"\gtrsim")
RELATIONS = frozenset((*SIGNS, *DEFINITE_SIGNS, *ASYMPTOTIC_SIGNS, *LOOSE_SIGNS))
TIMES = (r"\cdot", r"\times")
OPERATORS = (r"\int", r"\sum", r"\prod", r"\lim")
DIFFERENTIALS = ("d", r"\mathrm{d}")
DERIVATIVES = (*DIFFERENTIALS, r"\partial")
TRANSPOSES = ("T", r"\top", r"\mathsf{T}", r"\mathrm{T}")
AND = r"\mathrm{and}"
CONDITION_WORDS = (
    *(rf"\mathrm{{{x}}}" for x in ("for", "if", "when", "where", "provided", "as", "with", "at")),
    r"\forall",
)

_SPECIAL = {"{", "}", "^", "_", "$", "="} | _commands(
    "sqrt over choose underbrace overbrace frac binom overset underset stackrel boldmath ensuremath"
)
#: The commands that give a formula its shape. A package may restyle them, but not their meaning.
SHAPING = _SPECIAL | WITH_SILENT_ARGUMENT | SPACE_COMMANDS | SKIPS | INTERTEXT | ACCENTS | {*FONTS}


def is_standard(command: str) -> bool:
    """Whether LaTeX itself gives the command a meaning that a formula may use."""
    tables = LETTERS, OPERATOR_NAMES, SYNONYMS, SHAPING, OPERATORS, TIMES
    return any(command in table for table in tables)


def has_relation(tokens: Sequence[Token]) -> bool:
    """Whether untidied tokens have a sign such as = or <, other than in a script."""
    rest = deque(tokens)
    while rest:
        x = rest.popleft()
        if x in ("^", "_"):
            raw_argument(rest)
        elif SYNONYMS.get(x, x) in RELATIONS - {r"\to", r"\ll", r"\gg"}:
            return True
    return False


def is_word(x: str) -> bool:
    """Whether a tidied token is an upright word of several letters."""
    return _WORD.fullmatch(x) is not None


def is_letter(x: str) -> bool:
    """Whether a tidied token is a letter, a word or an average, of which names are made."""
    if len(x) == 1:
        return x.isalpha() and x.isascii()
    command, brace, _ = x.partition("{")
    return (
        x in LETTERS or x == r"\langle" or bool(brace and (command in FONTS or command in ACCENTS))
    )


def is_label(tokens: Sequence[Token]) -> bool:
    """Whether these may be part of a name. A report typesets names, so no other command may."""
    return all(
        (is_letter(x) or x.isdigit() or x in LABELS or x in OPERATOR_NAMES or x in "^_([{")
        and is_label(x.items)
        for x in tokens
    )
