"""The faults in an LP file that HiGHS passes over, in some of its versions or in all."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from itertools import pairwise

from ..errors import ModelError, listing
from .mps_text import ONLY_LINEAR

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NAME = r"[^\s0-9.,;:+\-<>=*^\[\]][^\s:+\-<>=*^\[\]]*"
_TOKEN = re.compile(rf"({_NUMBER})|({_NAME})|([<>=]+)|([+-])|(\S)", re.I)
_SECTION = re.compile(
    r"^[ \t]*(?:(?P<objective>m(?:in|ax)(?:imi[sz]e|imum)?)"
    r"|(?P<rows>subject to|such that|s\.t\.|st\.?)"
    r"|(?P<sos>sos)|(?P<end>end)|(?P<bounds>bounds?)|(?P<binary>bin(?:ary|aries)?)"
    r"|gen(?:erals?)?|integers?|semi(?:s|-continuous)?)(?!\S)(?![ \t]*[:<>=])",
    re.I | re.M,
)
# Tokens by kind: 1 is a number, v a name, = a relation, and + a sign.
_KINDS = " 1v=+"
_TERM = r"(?:1\*?)?v"
_OBJECTIVE = re.compile(rf"(?:[v1]:)?(?:\+*(?:{_TERM}|1)(?:\++(?:{_TERM}|1))*)?")
_ROWS = re.compile(rf"(?:[v1]:)?(?:\+*{_TERM}(?:\++{_TERM})*)?=\+*1")
# Older versions of HiGHS take the start of a name such as nancy for a number.
_LIKE_A_NUMBER = re.compile(
    r"(?<![^\s:+\-*])([0-9.]*)(?!inf(?:inity)?(?![^\s<>=]))(?=_*(?:nan|inf))", re.I
)


# Gurobi writes names such as x[0,-1]. HiGHS gets their marks as characters of private use.
_SUBSCRIPT = re.compile(r"(?<=[\w\]])\[[^\s\[\]^*]*\]")
_HIDE = {ord(mark): 0xE000 + ord(mark) for mark in "[]:+-<>=/"}
_SHOW = {hidden: mark for mark, hidden in _HIDE.items()}


def original_name(name: str) -> str:
    """A name as the file has it, whatever `check_lp` made of it."""
    return re.sub(r"^_(?=_*(?:nan|inf))", "", name, flags=re.I).translate(_SHOW)


def check_lp(text: str) -> str:
    """Check the objective and the rows, and return the text as HiGHS should get it."""
    text = re.sub(r"\\.*", "", re.sub(r"\r\n?", "\n", text))
    text = re.sub(r"[^\S\n]+", " ", text)
    text = _SUBSCRIPT.sub(lambda match: match[0].translate(_HIDE), text)
    heads = list(_SECTION.finditer(text))
    if not heads or not heads[0]["objective"] or text[: heads[0].start()].strip():
        raise ModelError(
            "the file must start with Minimize or Maximize, as in CPLEX's LP format; "
            "start a comment with \\"
        )
    if not heads[-1]["end"] or text[heads[-1].end() :].strip():
        raise ModelError("the last line is not End, so the file may be cut short; copy it again")
    for section, following in pairwise(heads):
        if section["sos"] and text[section.end() : following.start()].strip():
            raise _fault(text, section.start(), f"there are SOS constraints; {ONLY_LINEAR}")
        if section["end"] or (section["objective"] and section is not heads[0]):
            raise _fault(text, section.start(), "a model has one objective and one End; keep one")
        if section["objective"] or section["rows"]:
            _check_terms(text, section.end(), following.start(), bool(section["rows"]))
    return _LIKE_A_NUMBER.sub(r"\1 _", text).rstrip() + "\n"


def sections(text: str) -> defaultdict[str, str]:
    """The text under "objective", "rows", "bounds" and "binary"."""
    found: defaultdict[str, str] = defaultdict(str)
    for section, following in pairwise(_SECTION.finditer(text)):
        found[section.lastgroup or ""] += text[section.end() : following.start()]
    return found


def words(text: str) -> set[str]:
    """The names of the variables in an objective or in rows."""
    return {token[2] for token in _TOKEN.finditer(re.sub(r"[^\s:]+ ?:", " ", text))}


def _check_terms(text: str, start: int, end: int, rows: bool) -> None:
    tokens = list(_TOKEN.finditer(text, start, end))
    kinds = "".join(map(_kind, tokens))
    if re.search(r"v\^|v\*v", kinds):
        place = tokens[max(kinds.find("["), 0)].start()
        raise _fault(text, place, f"there are quadratic terms; {ONLY_LINEAR}")
    done = 0
    while done < len(kinds):
        match = (_ROWS if rows else _OBJECTIVE).match(kinds, done)
        if match is None or (not rows and match.end() < len(kinds)):
            form = "c1: 3 x + 2 y <= 4, with the constant on the right" if rows else "3 x + 2 y + 1"
            place = tokens[match.end() if match else done].start()
            found = original_name(text[place : place + 60].partition("\n")[0])
            raise _fault(text, place, f"cannot read {found!r}; write it like {form}")
        done = match.end()
    if not rows:
        names = Counter(tokens[term.start()][0] for term in re.finditer("v(?!:)", kinds))
        if twice := listing(repr(original_name(name)) for name, n in names.items() if n > 1):
            raise _fault(text, start, f"the objective has several terms in {twice}; add them up")


def _kind(token: re.Match[str]) -> str:
    if token[0].lower() in ("inf", "infinity"):
        return "1"
    return token[5] or _KINDS[token.lastindex or 0]


def _fault(text: str, place: int, message: str) -> ModelError:
    line = text.count("\n", 0, place) + 1
    return ModelError(f"line {line}: {message}")
