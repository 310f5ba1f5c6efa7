"""The settings of one simulation, and which of them each algorithm takes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from gossipd.errors import InputError
from gossipd.lab.checks import check_choice, check_count, check_share
from gossipd.lab.own import Algorithm, check_algorithm, targets
from gossipd.lab.rankers import RANKERS
from gossipd.lab.statistics import Statistic

ALGORITHMS = (*RANKERS, "gotrim", "clipped-gossip", "average", "size", "gossipd")
SAMPLINGS = ("uniform", "optimised")
MAX_STEPS = 10**12
MAX_SEED = 2**64 - 1
MAX_TRIALS = 1_000_000
OWNERS = {"ranker": "gotrim", "statistic": "gotrim", "clip_radius": "clipped-gossip"}
"""The settings that belong to one algorithm."""

Choice = str | type[Algorithm]
"""One of the lab's by name, or a researcher's own."""


@dataclass(frozen=True, eq=False)
class Settings:
    """The arguments of `simulate`. Those that depend on the graph are checked with it."""

    algorithm: Choice
    nodes: int | None
    steps: int
    trials: int
    seed: int
    checkpoints: int | Iterable[int]
    readings: ArrayLike | None
    shuffle: bool | None
    corrupt: str | None
    epsilon: float | None
    alpha: float
    ranker: Choice | None
    statistic: Statistic | None
    clip_radius: float | None
    edge_failure: float
    sampling: str
    parameters: Mapping[str, Any] | None

    def __post_init__(self) -> None:
        check_name("--algorithm", self.algorithm, ALGORITHMS)
        check_choice("--sampling", self.sampling, SAMPLINGS)
        check_count("--steps", self.steps, 1, MAX_STEPS)
        check_count("--trials", self.trials, 1, MAX_TRIALS)
        check_count("--seed", self.seed, 0, MAX_SEED)
        check_share("--alpha", self.alpha, below=0.5)
        check_share("--edge-failure", self.edge_failure, below=1)
        self._check_owned()
        self._check_own_class()
        if self.algorithm == "gossipd" and self.sampling != "uniform":
            raise InputError("gossipd's nodes choose their own links; leave --sampling out")

    def _check_owned(self) -> None:
        for name in OWNERS:
            if getattr(self, name) is not None and not takes(self.algorithm, name):
                raise not_for(name, [self.algorithm])
        if self.ranker is not None:
            check_name("--ranker", self.ranker, RANKERS)
        if not isinstance(self.statistic, Statistic | None):
            raise InputError(f"statistic is {self.statistic!r}; it must be a gossipd.lab.Statistic")
        radius = self.clip_radius
        if radius is not None and not (isinstance(radius, Real) and 0 < radius < math.inf):
            raise InputError(f"--clip-radius is {radius!r}; it must be a number above 0")

    def _check_own_class(self) -> None:
        if not isinstance(self.parameters, Mapping | None):
            raise InputError(f"parameters is {self.parameters!r}; it must be a dict")
        if own := own_class(self.algorithm, self.ranker):
            check_algorithm(own, self.parameters or {})
        elif self.parameters:
            raise InputError(f"parameters are for your own algorithm, not for {self.algorithm}")
        if isinstance(self.ranker, type) and "rank" not in targets(self.ranker):
            raise InputError(f'--ranker is {self.ranker.__name__}, which needs target = "rank"')


def check_name(flag: str, value: object, names: Iterable[str]) -> None:
    if not isinstance(value, type) and value not in list(names):
        raise InputError(
            f"{flag} is {value!r}; it must be one of {', '.join(names)}, or your own: "
            "FILE.py on the command line, and the class itself from Python"
        )


def name_of(value: object) -> str:
    return value.__name__ if isinstance(value, type) else str(value)


def own_class(algorithm: Choice, ranker: Choice | None) -> type[Algorithm] | None:
    return next((each for each in (algorithm, ranker) if isinstance(each, type)), None)


def takes(algorithm: Choice, setting: str) -> bool:
    if isinstance(algorithm, type) and setting == "statistic":
        return "trimmed_mean" in targets(algorithm)
    return OWNERS.get(setting, algorithm) == algorithm


def takes_rows(algorithm: Choice) -> bool:
    return (
        "rank" not in targets(algorithm) if isinstance(algorithm, type) else algorithm == "gotrim"
    )


def not_for(setting: str, algorithms: Iterable[Choice]) -> InputError:
    flag = setting if setting == "statistic" else "--" + setting.replace("_", "-")
    names = " or ".join(map(name_of, algorithms))
    return InputError(f"{flag} is for {OWNERS[setting]}, not for {names}; leave it out")
