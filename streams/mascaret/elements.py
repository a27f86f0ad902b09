"""An XML document whose elements know their lines."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from streams.model_files import Line, read_bytes

MOST_THINGS = 1_000_000


@dataclass(slots=True)
class Element:
    tag: str
    line: Line
    content: str = ""
    children: list["Element"] = field(default_factory=list)

    def every(self, path: str) -> list["Element"]:
        found = [self]
        for tag in path.split("/"):
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def need(self, path: str) -> "Element":
        if found := self.every(path):
            return found[0]
        raise self.line.fault(f"<{self.tag}> has no <{path}>")

    def text(self, path: str) -> str:
        return next((element.content.strip() for element in self.every(path)), "")

    def numbers(self, path: str, count: int | None = None) -> list[float]:
        """The numbers in an element: all of them, or the first `count`."""
        if count == 0:
            return []
        element = self.need(path)
        numbers = [element.line.parse(w, f"<{element.tag}>") for w in element.content.split()]
        if len(numbers) < (count or 0):
            raise element.line.fault(f"<{element.tag}> has {len(numbers)} values, not {count}")
        return numbers[:count]

    def number(self, path: str) -> float:
        return self.numbers(path, 1)[0]

    def count(self, path: str) -> int:
        """A number of things, which is 0 if the element is not there."""
        number = self.number(path) if self.every(path) else 0.0
        if not 0 <= number <= MOST_THINGS or not number.is_integer():
            raise self.need(path).line.fault(f"{number:g} is not a count")
        return int(number)


class _Builder:
    def __init__(self, path: Path) -> None:
        self.open = [Element("file", Line(path, 1, ""))]
        self.parser = DefusedXMLParser(target=self)

    def line(self) -> Line:
        return Line(self.open[0].line.path, self.parser.parser.CurrentLineNumber, "")

    def start(self, tag: str, _attributes: dict[str, str]) -> None:
        element = Element(tag, self.line())
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        self.open[-1].content += text

    def end(self, _tag: str) -> None:
        self.open.pop()


def read_xml(path: Path) -> Element:
    """The document, with the root as its one child. It may not declare entities."""
    data = read_bytes(path)
    builder = _Builder(path)
    try:
        builder.parser.feed(data)
        builder.parser.close()
    except ParseError as error:
        cause = ErrorString(error.code)
        raise Line(path, error.position[0], "").fault(f"not valid XML: {cause}") from None
    except DefusedXmlException:
        raise builder.line().fault("XML entities are not allowed") from None
    except (LookupError, ValueError) as error:
        raise builder.line().fault(f"not valid XML: {error}") from None
    return builder.open[0]
