"""Run the commands, and read what they write."""

import base64
import csv
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from click.testing import CliRunner

from hamcli.cli.main import main


def hamcli(*words, status=0):
    """What the command printed. It must end with this status, and not by an exception."""
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


class Exported:
    """exported("observed", name="Catch") gives the values of the rows that match."""

    def __init__(self, program):
        hamcli("export", program)
        with open("export/results.csv", newline="", encoding="utf-8") as stream:
            self.rows = list(csv.DictReader(stream))

    def __call__(self, quantity, column="value", **wanted):
        wanted["quantity"] = quantity
        found = [row[column] for row in self.rows if all(row[key] == str(wanted[key]) for key in wanted)]
        assert found, wanted
        return np.array([float(cell or "nan") for cell in found])

    def estimates(self, quantity):
        return np.column_stack([self(quantity), self(quantity, "se")])


class Shown(HTMLParser):
    """A page: its tags, its text, its table rows, and the text in its figures, which must be sound XML."""

    def __init__(self, path="report.html"):
        super().__init__()
        self.tags, self.rows, self.figures, self._pieces, self._in_cell = set(), [], {}, [], False
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            named = dict(attributes)
            drawing = ElementTree.fromstring(base64.b64decode(named["src"].partition(",")[2]))
            self.figures[named["alt"]] = [text.text for text in drawing.iterfind(".//{*}text")]
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self._pieces.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)


def numbers_after(path, label, count):
    """The first `count` rows of numbers after the line that starts with a label."""
    rows = []
    for line in Path(path).read_text().split(f"\n{label}", 1)[1].splitlines()[1:]:
        words = line.replace("Year:", "").split()
        if words and words[0][0].isdigit():
            rows.append([float(word) for word in words])
        if len(rows) == count:
            return np.array(rows)


def rename(path, old, new):
    """A fleet or survey in an ASAP input file."""
    path.write_bytes(path.read_bytes().replace(f"#${old}".encode(), f"#${new}".encode()))


def value(cell):
    return float(cell.replace(",", ""))
