"""XML as a tree that knows its lines. Tags and attributes are taken in any letter case."""

import contextlib
import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from agentnet.errors import PlacedError, at, quoted


@dataclass(slots=True, eq=False)
class Element:
    """`tag` is in lower case, unlike `written`.

    `pieces` holds the text, each piece with its line. An empty child such as `<le/>` leaves its tag there.
    """

    tag: str
    written: str
    attributes: dict[str, str]
    line: int
    children: "list[Element]" = field(default_factory=list)
    pieces: list[tuple[int, str]] = field(default_factory=list)

    def error(self, cause: str) -> PlacedError:
        """An error that points at this element."""
        return PlacedError(f"line {self.line}: {cause}")

    def blamed(self) -> contextlib.AbstractContextManager[None]:
        """Point at this element in any error of a block."""
        return at(f"line {self.line}", closest=True)

    def __getitem__(self, attribute: str) -> str:
        if (value := self.get(attribute)) is None:
            raise self.error(f"<{self.tag}> has no attribute '{attribute}'")
        return value

    def get(self, attribute: str) -> str | None:
        """An attribute that may be missing."""
        return self.attributes.get(attribute.lower())

    def is_set(self, attribute: str) -> bool:
        """An attribute that is true or false, and false if it is missing."""
        if (value := (self.get(attribute) or "false").lower()) not in ("true", "false", "1", "0"):
            raise self.error(f"{attribute} must be true or false, not {quoted(value)}")
        return value in ("true", "1")

    @property
    def text(self) -> str:
        """All of its own text."""
        return "".join(piece for _, piece in self.pieces)

    @property
    def words(self) -> list[str]:
        """The same as words, of which a range such as `1 .. 3` is one."""
        return " ".join(self.text.split()).replace(" ..", "..").replace(".. ", "..").split()

    def allow(self, *attributes: str) -> None:
        """Refuse any other attribute than these and XCSP3's remarks, since it may change the meaning."""
        for name in self.attributes:
            if name not in (*attributes, "id", "class", "note"):
                raise self.error(f"the attribute '{name}' of <{self.written}> is not supported")

    def only(self, *tags: str) -> "list[Element]":
        """Its children, which must all have one of these tags."""
        for child in self.children:
            if child.tag not in tags:
                raise child.error(f"<{child.written}> is not supported within <{self.written}>")
        return self.children

    def child(self, tag: str) -> "Element":
        """Its one child with this tag."""
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise self.error(f"<{self.written}> needs one <{tag}>, and has {len(found)}")
        return found[0]


def version(text: str) -> int | None:
    """The major version of XCSP that a text is in, if any. Only version 2 has a `<presentation>`."""
    if not text.lstrip().startswith("<") or not (root := re.search(r"<instance\b[^<>]*", text, re.IGNORECASE)):
        return None
    declared = re.search(r"format\s*=\s*.xcsp3", root[0], re.IGNORECASE)
    found = re.search(r"<(presentation|var|array)\b", text, re.IGNORECASE)
    return 3 if declared or (found and found[1].lower() != "presentation") else 2


def parse(text: str) -> Element:
    """The root element. Entities need a DOCTYPE, so refusing that keeps them all out."""
    parser = expat.ParserCreate()
    path = [Element("", "", {}, 1)]
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    def line() -> int:
        return parser.CurrentLineNumber + skipped

    def start(tag: str, attributes: dict[str, str]) -> None:
        folded = {name.lower(): value.strip() for name, value in attributes.items()}
        element = Element(tag.lower(), tag, folded, line())
        if len(folded) < len(attributes):
            raise element.error(f"<{tag}> has an attribute twice")
        path[-1].children.append(element)
        path[-1].pieces.append((line(), f" {element.tag} "))
        path.append(element)

    def refuse_doctype(name: str, *_: object) -> NoReturn:
        raise PlacedError(f"line {line()}: the DOCTYPE {quoted(name)} is refused, since it can define XML entities")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].pieces.append((line(), piece))
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cut_off = error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]
        cause = "the file ends early; it may be cut off" if cut_off else expat.ErrorString(error.code)
        raise PlacedError(f"line {error.lineno + skipped}: not valid XML: {cause}") from None
    return path[0].children[0]
