"""Read the file of stations and their tokens.

A line that is misread admits a word that anybody could guess, and logs the secret as a station's name. So a
line with two readings is refused, and no error repeats any part of a line.
"""

import re
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.files.text import read_text

# Characters; shorter tokens can be guessed.
SHORTEST_TOKEN = 16
# Changes between letters and digits, to a capital or to a sign. 32 random characters have about 14, and
# names a few.
FEWEST_RANDOM_CHANGES = 8

_SEPARATOR = r"[\s:=,;]+"
_ENTRY = re.compile(rf"(?P<name>.*?[^\s:=,;])(?P<separator>{_SEPARATOR})(?P<token>[!-~]+?)\s*")
_COMMENT_OR_END = re.compile(r"\s#|$")
# What follows the sign in a name such as `scanner #2`.
_NUMBER = re.compile(r" ?\d{1,6}[A-Za-z]?[\s:=,;]")
_CHANGE = re.compile(r"[a-z](?=[A-Z])|[A-Za-z](?=\d)|\d(?=[A-Za-z])|[!-,/:-@\[-^`{-~]")
_HEXADECIMAL = re.compile(r"[0-9a-f][0-9a-f-]+", re.IGNORECASE)


def read_tokens(path: Path) -> dict[str, str]:
    """Return the token of each station, from lines of `NAME TOKEN  # comment`."""
    tokens: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), start=1):
        if not line or line.startswith("#"):
            continue
        try:
            name, token = _read_line(line)
            if name in tokens or token in tokens.values():
                raise ValueError("the name or the token is used twice")
        except ValueError as error:
            raise ParameterError(f"{path}, line {number}: {error}") from None
        tokens[name] = token
    if not tokens:
        raise ParameterError(f"{path} holds no token")
    return tokens


def _read_line(line: str) -> tuple[str, str]:
    """Return the name and the token that stand before the line's comment."""
    for sign in _COMMENT_OR_END.finditer(line):
        entry = _ENTRY.fullmatch(line[: sign.start()])
        if entry and len(entry["token"]) >= SHORTEST_TOKEN:
            if doubt := _other_reading(entry, comment=line[sign.end() :]):
                raise ValueError(
                    f"it can be read in two ways, since {doubt}; "
                    "write a name without spaces, a space and the token, and start a comment with ' #'"
                )
            return entry["name"], entry["token"]
        if not _NUMBER.match(line, sign.end()):
            break
    raise ValueError(
        f"expected a name, a space and a token of at least {SHORTEST_TOKEN} characters in ASCII; "
        "a comment starts with ' #'"
    )


def _other_reading(entry: re.Match[str], comment: str) -> str | None:
    """Say what else the author of a line may have meant, if anything."""
    name, separator, token = entry.groups()
    if name.startswith((";", "//")):
        return "it may be meant as a comment"
    if token[0] == token[-1] and token[0] in "\"'":
        return "the quotes may or may not be part of the token"
    if separator in token.rstrip("="):  # Base64 ends in padding.
        return "it may have a third column"

    first_word, *rest = re.split(_SEPARATOR, name, maxsplit=1)
    long_words = [word for word in "".join(rest).split() if len(word) >= SHORTEST_TOKEN]
    if _looks_random(token):
        rivals = list(filter(_looks_random, long_words))
    else:
        rivals = long_words + list(filter(_looks_random, [first_word, *comment.split()]))
    return "more than one of its words may be the token" if rivals else None


def _looks_random(word: str) -> bool:
    """Whether a program seems to have made the word. It only decides between refusing a line and not."""
    if len(word) < SHORTEST_TOKEN:
        return False
    return bool(_HEXADECIMAL.fullmatch(word)) or len(_CHANGE.findall(word)) >= FEWEST_RANDOM_CHANGES
