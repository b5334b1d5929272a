"""-sim: copies of the data file, with new observations of the fitted stocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.autodiff import Floats
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.inputs.data import Data
from hamcli.models.amak.outputs.simulator import resample


def _observations(data: Data) -> dict[str, Floats]:
    """By field of the data file. Catches are left as they are."""
    fields: dict[str, Floats] = {}
    for index in data.indices:
        fields |= {f"obs_ind({index.number})": index.values, f"obs_se_ind({index.number})": index.errors}
    tables = [samples for fleet in data.fleets for samples in (fleet.ages, fleet.lengths) if samples.years.size]
    return fields | {f"obs_{samples.label}": samples.amounts for samples in tables}


def simulated_files(populations: Sequence[Population], seed: int, replicates: int) -> dict[str, bytes]:
    """No year may have been peeled."""
    rng, tokens, files = np.random.default_rng(seed % 2**64), populations[0].stock.data_tokens, {}
    for number in range(1, replicates + 1):
        fields = {name: new for each in populations for name, new in _observations(resample(each, rng)).items()}
        heading = f"# SIMULATED indices and compositions: replicate {number} of jjms -sim {seed}\n"
        files[f"sim_{number}.dat"] = heading.encode() + tokens.rewritten(fields)
    return files
