"""Makes reports, and reads them as a browser's parser would."""

import json
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from harness import TestCase

PROGRAMS = Path(__file__).parent / "programs"
OLD_TRACES = sorted((Path(__file__).parent.parent / "viewer/data").glob("*.arctrace*"))
SIZE_LIMIT = 10_000_000
MARKUP = "</script><!--<script><img src=x onerror=\"document.title='run'\">&amp;"
ODD_FILE = "<b onclick=\"x\">&lt;.m"


class Graph:
    """The part of one snapshot's ownership graph that a report has."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.nodes = data["nodes"]

    def links_to(self, node: Any) -> list[Any]:
        return [link for link in self.data["links"] if self.nodes[link["to"]] is node]

    def path_links(self, node: Any) -> list[Any]:
        if "via" not in node:
            return []
        link = self.data["links"][node["via"]]
        return [*self.path_links(self.nodes[link["from"]]), link]

    def path(self, node: Any) -> str:
        steps = [self.nodes[link["from"]]["name"] + link.get("name", "")
                 for link in self.path_links(node)]
        return " -> ".join([*steps, node["name"]])


class Report(HTMLParser):
    """A report's elements, and the data that its script is given."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.elements: list[tuple[str, dict[str, str | None]]] = []
        self.data: Any = None
        self.feed(path.read_text(encoding="utf-8"))
        self.graphs = [Graph(data) for data in self.data["ownership"]["graphs"]]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data: str) -> None:
        if self.data is None and self.elements and self.elements[-1][1].get("id") == "report-data":
            self.data = json.loads(data)

    def functions(self, stack: int | None) -> list[str]:
        names = []
        while stack is not None:
            frame, stack = self.data["stacks"][stack]
            names.append(self.data["frames"][frame]["function"])
        return names

    def source(self, frame: int) -> str:
        place = self.data["frames"][frame]
        return next(text for file, line, text in self.data["sources"]
                    if (file, line) == (place["file"], place["line"]))

    def lifetime(self, object_id: int) -> Any:
        return next(life for life in self.data["lifetimes"] if life["id"] == object_id)

    def subject(self, finding: Any) -> tuple[Graph, Any]:
        graph = self.graphs[finding["graph"]]
        return graph, graph.nodes[finding["node"]]

    def omitted(self, things: str) -> int:
        return sum(each["count"] for each in self.data["omissions"] if things in each["things"])


class ReportCase(TestCase):
    def report(self, trace: Path, *arguments: object) -> Report:
        self.arctrace("report", "-o", "report.html", trace, *arguments)
        return Report(self.work / "report.html")

    def gallery(self, level: str = "-O0", **options: Any) -> Path:
        return self.trace(self.build(PROGRAMS / "gallery.m", level=level), **options).path

    def books(self, *arguments: str, level: str = "-O0") -> Path:
        return self.trace(self.build(PROGRAMS / "books.m", level=level), *arguments).path

    def killed(self) -> Path:
        source = self.write("killed.m", """#include <signal.h>
            int main(void) { @autoreleasepool { raise(SIGKILL); } }""")
        return self.trace(self.build(source), status=-9).path

    def crowd(self, *arguments: str, **options: Any) -> Path:
        return self.trace(self.build(PROGRAMS / "crowd.m", arc=False), *arguments, **options).path

    def odd_names(self, name: str) -> Path:
        source = self.write(ODD_FILE, (PROGRAMS / "odd_names.m").read_bytes())
        return self.trace(self.build(source, name="odd"), name).path

    def empty(self) -> Path:
        source = self.write("empty.m", "int main(void) { @autoreleasepool { return 0; } }")
        return self.trace(self.build(source)).path
