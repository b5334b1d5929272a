"""What a program supplies beyond its equations: start-up rules, files, results and simulated data."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.errors import HamcliError
from hamcli.fishery.trajectories import Trajectories, of_stock
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.model import Model
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.reading.inputs import Inputs

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields

Files = Mapping[str, str | bytes]  # content by name, relative to the run's folder
CONSOLE = "<console>"  # a name that sends text to the user instead of a file


@dataclass(frozen=True)
class Request:
    """What the user asked of a program, as far as it changes the model."""

    name: str  # P, which ADMB's own files are named after
    inputs: Inputs
    first_file: str  # -ind, or P.dat
    retro: int | None = None
    sim: int | None = None
    fixes: frozenset[str] = frozenset()
    mceval: bool = False
    extras: Mapping[str, Any] = field(default_factory=dict)  # the program's own flags: None, a number or text


class Assessment(Model):
    """A model with its inputs. It is never changed: methods return new ones."""

    # True if -sim draws its data from a fit to the real data, not from the starting values.
    simulates_from_fit = False
    # False if -sim only writes data files, after a fit to the real data.
    fits_simulated_data = True

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        """What the original writes over the values of a pin file. -keeppin skips it."""
        return {}

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        """The model to fit and its start, once the starting values are known. -sim replaces data here."""
        return self, start

    def faults(self, p: Values, phase: Phase) -> Mapping[Any, str]:
        """The original's faults that change this run, by their member of the family's `Fix`: a sentence each.

        Those that are fixed are left out of what the user sees.
        """
        return {}

    def posterior_faults(self) -> Mapping[Any, str]:
        """As `faults`, for those that distort the posterior. Sampling ends with them."""
        return {}

    def log_uniform(self) -> Sequence[str]:
        """Positive, bounded parameters whose prior is flat in their logarithm, in which they are then sampled."""
        return ()

    def cautions(self, p: Values, phase: Phase) -> Sequence[str]:
        """Warnings about a fit's results that no fix can mend, such as a search that found nothing."""
        return ()

    def announcements(self) -> Sequence[str]:
        """What every run says of the model that it took the inputs for, where there is a choice."""
        return ()

    def key_figures(self, p: Values, phase: Phase) -> Mapping[str, float]:
        stocks = self.stock_trajectories(p, phase) or {"": self.trajectories(p, phase)}
        figures = {
            f"last year's spawning biomass{name and f' of {name}'}": float(own.spawning_biomass[-1])
            for name, own in stocks.items()
        }
        return figures | {"highest F": max(float(own.fishing_mortality.max()) for own in stocks.values())}

    def negative_log_likelihood(self, fit: Fit) -> float:
        """What AIC and profile intervals are taken from. A least-squares model must convert its objective."""
        return fit.objective

    def result_files(self) -> Sequence[str]:
        """Files of an earlier fit, beyond ADMB's own, that must not outlive the start of a new one."""
        return ()

    def opening_files(self) -> Files:
        """Written by every run, whatever it goes on to do: echoes of the input, simulated data."""
        return {}

    @abstractmethod
    def report(self, fit: Fit) -> str:
        """The .rep, or the .r0N of an earlier phase."""

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        """Written at the end of a fit. `written` holds this run's .par, .rep, .std and .cor by name."""
        return {}

    def chain_copies(self) -> Sequence[str]:
        """Names that the .psv is copied to after sampling."""
        return ()

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        """-mceval: (file, text) pieces. The pieces of each file are joined in order."""
        raise HamcliError("this model writes nothing under -mceval")

    @abstractmethod
    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        """As in `results`, but also for traced values: their intervals come from this."""

    def stock_trajectories(self, p: Values, phase: Phase) -> Mapping[str, Trajectories]:
        """Those of each of `Results.stocks`, also for traced values."""
        return {}

    def named_trajectories(self, p: Values, phase: Phase) -> dict[str, Array]:
        """Those of the whole, and then those of each stock, named by `of_stock`."""
        stocks = {"": self.trajectories(p, phase), **self.stock_trajectories(p, phase)}
        return {of_stock(name, k): series for k, own in stocks.items() for name, series in own._asdict().items()}

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        """As in `Results.by_stock`, but also for traced values. A model that has none gives no catch advice."""
        return {}

    @abstractmethod
    def results(self, p: Values, phase: Phase) -> Results: ...

    @abstractmethod
    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        """The same model with new observations, drawn about its predictions with the errors it assumes."""

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        """How each index sees the stock, by the name of its `Series`. A hindcast needs these and `dynamics`."""
        return {}

    def common_names(self, fields: Fields) -> CommonNames | None:
        """Where its files hold M, steepness, the indices and so on. Any field can be changed without this."""
        return None

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        """The input files that change when the sample sizes of the named compositions are multiplied."""
        raise HamcliError("this model has no multinomial sample sizes to reweight")


@dataclass(frozen=True)
class Program:
    """One executable."""

    title: str
    load: Callable[[Request], Assessment]
    fixes: Mapping[str, str]  # what each -fix does
    examples: Mapping[str, str]  # the example's files: name in a run folder -> path under data/ or ctl/
    flags: Mapping[str, str] = field(default_factory=dict)  # its own, with help: "-retro N", "-sim SEED", ...
    model_flags: Sequence[str] = ()  # those of its own that change the objective, besides -retro and -sim
    templates: Sequence[str] = ()  # flags that choose each of the models that it can be: "-template 2021"
    variants: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # more examples, by name
    peel_fix: str | None = None  # the -fix that `hamcli retro` adds if a peel cannot do without it
