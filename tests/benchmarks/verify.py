"""How often `hamcli verify` is right on the reference cases, by its cheap half (no fit of our own).

    python -m tests.benchmarks.verify [--edits N] [--forms] [CASE_PREFIX ...]

Each recorded fit must be the same model; and under any other template, another one, with its own template named.
With --forms, also as an old ADMB would have rounded it, from its .std or
.bar alone, and with a constant added. With --edits, N catch and N index values are each raised by a tenth in turn,
and must give another model.
"""

import argparse
import gzip
import json
import re
import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hamcli.admb.estimates import read_par
from hamcli.errors import HamcliError, InputError
from hamcli.run.programs import NAMES, find_program
from hamcli.run.verification.alternatives import Call
from hamcli.run.verification.comparison import compare
from hamcli.run.verification.match import match_stored, with_observations
from tests.support import CASES

NUMBER = re.compile(r"(?<![\w.#-])-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?![\w.])")


def recorded_fits(prefixes):
    for file in sorted(CASES.glob("*/*/case.json")):
        case = json.loads(file.read_text())
        for name, run in case["runs"].items():
            label = f"{file.parent.relative_to(CASES).as_posix()}:{name}"
            wanted = label.startswith(tuple(prefixes) or "") and case["program"] in NAMES
            if wanted and run["mode"] == "fit":
                yield label, case["program"], run["commands"][-1].split(), file.parent, name


def lay_out(case, run, folder):
    shutil.copytree(case / "input", folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for path in (path for path in (case / run).iterdir() if path.is_file()):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        (folder / path.name.removesuffix(".gz")).write_bytes(content)


def verdict(match):
    return "another" if not match.same else "constant" if match.constant else "same"


def forms(stored):
    """The same results as other files would give them, with the verdict that each should get."""
    par, text = stored.par, stored.files["par"].read_text()
    old = read_par("old", NUMBER.sub(lambda number: f"{float(number[0]):g}", text).splitlines())
    yield "six digits", replace(stored, par=old), "same"
    for name, each in (("constant", par), ("six digits and a constant", old)):
        moved = each.objective._replace(values=each.objective.values - 22.1)
        yield name, replace(stored, par=each._replace(objective=moved)), "constant"
    flat = np.concatenate([block.values for block in par.blocks.values()])
    yield ".bar alone", replace(stored, par=None, std=None, bar=flat), "same"
    if stored.std:
        yield ".std alone", replace(stored, par=None), "same"


def edits(call, job, count, rng):
    """Jobs in which one fitted value of each kind is a tenth higher."""
    results = job.model.results(job.start, job.last_phase)
    texts = {path: content.decode("latin-1") for path, content in job.inputs.read.items()}
    places = [(path, found) for path, text in texts.items() for found in NUMBER.finditer(text)]
    values = np.array([float(found[0]) for _, found in places])
    for kind in ("catch", "index") * count:
        chosen = [k for k, s in enumerate(results.series) if s.kind == kind and s.fitted and (s.observed > 0).any()]
        if not chosen:
            continue
        series = results.series[number := rng.choice(chosen)]
        row = rng.choice(np.flatnonzero(series.observed > 0))
        with np.errstate(divide="ignore", invalid="ignore"):  # The model may have changed the unit.
            scales = [
                np.log10(np.abs(series.observed[row] / values / unit)) for unit in (1, 0.90718, 0.907185, 0.907)
            ]
        distance = np.nan_to_num(np.min([np.abs(s - s.round()) + 1e-8 * np.abs(s) for s in scales], axis=0), nan=1)
        for at in [at for at in np.argsort(distance)[:12] if distance[at] < 1e-4]:
            path, found = places[at]
            text = texts[path]
            path.write_bytes(
                f"{text[: found.start()]}{1.1 * values[at]:.10g}{text[found.end() :]}".encode("latin-1")
            )
            try:
                edited = call.load()
                now = edited.model.results(edited.start, edited.last_phase).series[number].observed
            except HamcliError:
                continue
            finally:
                path.write_bytes(text.encode("latin-1"))
            if now.size == series.observed.size and np.isclose(now[row], 1.1 * series.observed[row], 1e-3):
                yield f"{kind} {series.name} {series.years[row]}", edited
                break


def as_other_templates(call, job):
    """Whether verifying under each other template names the right one."""

    def template_of(job):
        return [re.sub(", (as|by) .*", "", line) for line in job.model.announcements()[:1]]

    for template in dict.fromkeys([*find_program(call.program).templates, ""]):
        other = call.changed(["-template", "-delaydiff"], template.split())
        with suppress(HamcliError):
            if template_of(other.load()) == template_of(job):
                continue
        try:
            found = compare(other).alternative
        except InputError as error:
            yield template, False, str(error)
        except HamcliError:  # The flag is refused for files of this layout.
            continue
        else:
            yield template, bool(found) and template_of(found.match.job) == template_of(job), found and found.advice


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--edits", type=int, default=0)
    parser.add_argument("--forms", action="store_true")
    options, right, tried = parser.parse_args(), Counter(), Counter()

    def score(label, test, match, expected, detail=""):
        tried[test] += 1
        right[test] += verdict(match) == expected
        if verdict(match) != expected:
            print(f"{label}, {test} {detail}: {verdict(match)}, constant {match.constant}", *match.differences)

    for label, program, words, case, run in recorded_fits(options.cases):
        with tempfile.TemporaryDirectory() as scratch, np.errstate(all="ignore"):
            lay_out(case, run, Path(scratch))
            call = Call(program, Path(scratch), words, program).changed(["-sdonly", "-binp"])
            try:
                found = compare(call)
            except HamcliError as error:
                tried["recorded"] += 1
                print(f"{label}: {error}")
                continue
            if found.match is None or found.alternative:
                tried["recorded"] += 1
                print(f"{label}: {found.alternative.advice}")
                continue
            match, job = found.match, found.match.job
            score(label, "recorded", match, "same")
            if not match.same:
                continue
            reports = match.report_differences
            if differing := [*match.derived_differences, *(each for part in reports.values() for each in part)]:
                print(f"{label} reports other values: {', '.join(differing[:6])}")
            for template, named, advice in as_other_templates(call, job):
                tried["another template"] += 1
                right["another template"] += named
                if not named:
                    print(f"{label}, read as {template!r}: {advice}")
            others = list(forms(found.stored)) if options.forms else []
            for test, stored, expected in others:
                score(label, test, with_observations(match_stored(job, stored)), expected)
            for what, edited in edits(call, job, options.edits, np.random.default_rng(1)):
                score(
                    label,
                    f"edit ({program})",
                    with_observations(match_stored(edited, found.stored)),
                    "another",
                    what,
                )
                for test, stored, expected in others:
                    if expected == "same":
                        score(label, f"edit, {test}", match_stored(edited, stored), "another", what)
    for test in tried:
        print(f"{test:28} {right[test]} of {tried[test]}")


if __name__ == "__main__":
    main()
