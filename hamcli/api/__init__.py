"""The Python interface. Use it through the names that `hamcli` itself exports."""

from hamcli.api.advice import advise
from hamcli.api.fitting import Fit, Posterior, fit, sample, verify
from hamcli.api.model import Model, load
from hamcli.api.studies import batch, hindcast, jitter, load_study, profile, retro, reweight, selftest, sensitivity
from hamcli.errors import HamcliError
from hamcli.run.verification.verdict import Verification
from hamcli.studies.record import Study

__all__ = [
    "Fit",
    "HamcliError",
    "Model",
    "Posterior",
    "Study",
    "Verification",
    "advise",
    "batch",
    "fit",
    "hindcast",
    "jitter",
    "load",
    "load_study",
    "profile",
    "retro",
    "reweight",
    "sample",
    "selftest",
    "sensitivity",
    "verify",
]
