"""The ways in which editors and spreadsheets save a file again, and a way to see what was read."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from hamcli.admb.files import par_values
from hamcli.inference.parameters import Values
from hamcli.reading.lines import split_comment
from hamcli.reading.number_formats import value_of
from hamcli.run.job import load_job

PROGRAMS = ["her", "asa", "iscam", "asap3", "asap4", "amak"]
_NUMBER = r"(?<!\S)-?\d+\.?\d*(?:e[-+]\d+)?(?!\S)"


def in_code(text, pattern, replacement):
    """Replace outside the comments."""
    lines = map(split_comment, text.split("\n"))
    return "\n".join(re.sub(pattern, replacement, code) + comment for code, comment in lines)


def sheet(text, delimiter, split_comments=False, quoting=csv.QUOTE_MINIMAL):
    """As a spreadsheet saves it: every row padded to the same length."""
    rows = [
        code.split() + (comment.split() if split_comments else [comment])
        for code, comment in map(split_comment, text.splitlines())
    ]
    width, stream = max(map(len, rows)), io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return stream.getvalue()


def decimal_commas(text):
    return in_code(text, _NUMBER, lambda number: number[0].replace(".", ","))


def thousands(text, mark):
    """Only in numbers with a fraction: nobody formats a year so."""
    return in_code(text, r"(?<!\S)(\d{1,3})(\d{3}\.\d+)(?!\S)", rf"\1{mark}\2")


def fortran(text):
    return in_code(text, _NUMBER, lambda number: f"{float(number[0]):.16E}".replace("E", "D"))


def _tables_only(text, change):
    return "\n".join(
        change(line) if len(line.split()) > 6 and "#" not in line else line for line in text.split("\n")
    )


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian, no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.replace("# ", "# A\xf1o\xa0\u2026 \u2013 ").encode("cp1252"),
    "cp932": lambda text: text.replace("# ", "# \u8868\u30bd ").encode("cp932"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "line separators": lambda text: text.replace("\n", "\u2028"),
    "Ctrl-Z": lambda text: text.rstrip() + "\x1a",
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: in_code(text, " ", "\xa0"),
    "no-break spaces in cp1252": lambda text: in_code(text, " ", "\xa0").encode("cp1252"),
    "minus signs": lambda text: in_code(text, r"-(?=\d)", "\u2212"),
    "dashes in cp1252": lambda text: in_code(text, r"-(?=\d)", "\u2013").encode("cp1252"),
    "Fortran exponents": fortran,
    "stuck comments": lambda text: in_code(text, r"(?<=\s)([\d.]+)$", r"\1#checked in 2020"),
    "stuck old values": lambda text: in_code(text, r"^([\d.]+)$", r"\1#was 3"),
    "commas": lambda text: sheet(text, ","),
    "commas, comments in cells": lambda text: sheet(text, ",", split_comments=True),
    "commas, all quoted": lambda text: sheet(text, ",", quoting=csv.QUOTE_ALL),
    "commas, typed": lambda text: in_code(text, r"(?<=\d) +(?=[-\d])", ","),
    "commas and spaces": lambda text: in_code(text, r"(?<=\d) +(?=[-\d])", ", "),
    "commas in the tables only": lambda text: _tables_only(text, lambda line: ",".join(line.split())),
    "semicolons": lambda text: "sep=;\n" + sheet(text, ";"),
    "semicolons and decimal commas": lambda text: sheet(decimal_commas(text), ";"),
    "commas and quoted decimal commas": lambda text: sheet(decimal_commas(text), ","),
    "decimal commas": decimal_commas,
    "tabs and quoted comments": lambda text: re.sub(r"(?m)^(#.*,.*)$", r'"\1"', text).replace("\n", "\t\t\n"),
    "thousands commas": lambda text: thousands(text, ","),
    "thousands spaces": lambda text: thousands(text, "\u202f"),
}


def resave(path, form):
    content = FORMS[form](Path(path).read_text())
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)


def write_pin(program):
    """A labelled pin, a little away from the model's own start."""
    start = load_job(program, Path()).start
    noise = np.random.default_rng(1).uniform(0.99, 1.0, start.flat.size)
    Path(f"{program}.pin").write_text(par_values(Values(start.layout, start.flat * noise).blocks()))


def understood(job):
    """All that the files gave: their numbers and words, the start, and the objective there."""
    words = {
        name: [word if np.isnan(value_of(word)) else value_of(word) for word in tokens.file.words]
        for name, tokens in job.inputs.opened.items()
    }
    return words, job.start.flat.tolist(), job.fit_at(job.start).objective
