"""P.hst: histograms of the derived quantities, and where a Metropolis chain ended."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.admb.printing import labelled
from hamcli.autodiff import Floats
from hamcli.inference.sampling.histograms import SIDE, Bins
from hamcli.reading.tokens import Tokens
from hamcli.tables import number_lines


class Ending(NamedTuple):
    bins: Bins
    scale: float
    position: Floats
    seed: int  # negative, as ADMB has it


def hst_text(labels: Sequence[str], ending: Ending) -> str:
    bins = ending.bins
    used, samples = bins.counts > 0, round(bins.counts[0].sum())
    lowest = np.maximum(used.argmax(axis=1) - SIDE - 1, -SIDE)
    highest = np.minimum(SIDE - used[:, ::-1].argmax(axis=1) + 1, SIDE)
    head = {
        "# samples sizes": samples,
        "# step size scaling factor": ending.scale,
        "# step sizes": bins.steps,
        "# means": bins.means,
        "# standard devs": bins.spreads,
        "# lower bounds": lowest,
        "# upper bounds": highest,
        "#number of parameters": ending.position.size,
        "#current parameter values for mcmc restart": ending.position,
        "#random number seed": str(ending.seed),
    }
    blocks = []
    for i, label in enumerate(labels):
        k = np.arange(lowest[i], highest[i] + 1)
        centres = bins.means[i] - 100.0 * bins.spreads[i] + (k + SIDE + 0.5) * bins.steps[i]
        rows = np.column_stack([centres, bins.counts[i, SIDE + k] / (samples * bins.steps[i])])
        blocks.append(f"#{label}\n{number_lines(rows, '%g', ' ')}")
    return labelled(head) + "\n".join(blocks)


def read_hst(path: Path, labels: Sequence[str], size: int) -> Ending:
    # A quantity that is not a number has a histogram that says so; it must not keep the chain from going on.
    content = path.read_bytes().replace(b"nan", b"0").replace(b"inf", b"0")
    tokens, count = Tokens(path.name, content), len(labels)
    samples, scale = tokens.real("samples sizes", 1), tokens.real("step size scaling factor", 1e-300)
    steps, means, spreads = (tokens.reals(field, count) for field in ("step sizes", "means", "standard devs"))
    lowest, highest = (tokens.integers(field, count, -SIDE, SIDE) for field in ("lower bounds", "upper bounds"))
    tokens.marker("number of parameters", size)
    position, seed = tokens.reals("current parameter values", size), round(tokens.real("random number seed"))
    bins = Bins(np.where(steps > 0, means, np.nan), spreads, steps, np.zeros((count, 2 * SIDE + 1)))
    for i, label in enumerate(labels):
        densities = tokens.reals(label, (max(highest[i] - lowest[i] + 1, 0), 2))[:, 1]
        counts = np.rint(densities * samples * steps[i])
        if counts.sum() > 0:  # Six digits do not give a long chain's counts exactly.
            bins.counts[i, SIDE + lowest[i] : SIDE + highest[i] + 1] = counts * (samples / counts.sum())
        else:
            bins.counts[i, SIDE] = samples
    return Ending(bins, scale, position, seed)
