"""What `auto` and `ensemble` share: what they take, and the first stages of their search."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.progress import Progress
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Offer, Shape, Traits
from krylov_pls.methods.pls_da import PLSDA
from krylov_pls.training.searches.bank.bench import Bench, Job
from krylov_pls.training.searches.bank.treatments import Shares, Steps, stretches, treatments
from krylov_pls.training.searches.bank.trial import Trial
from krylov_pls.training.searches.contract import Search

Tried: TypeAlias = list[tuple[Job, Trial]]


class BankSearch(Search, Offer):
    traits = Traits(
        {"classify": Range(bool), "priors": PLSDA.traits.options["priors"]},
        targets="each",
        takes_sparse=True,
        default_outliers="exclude",
    )

    @classmethod
    def chooses(cls, recipe: Recipe) -> list[str]:
        return ["preprocessing"] if recipe.n_components else ["n_components", "preprocessing"]

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        if recipe.target_names and "priors" in recipe.options:
            message = "options.priors is for classes, and this fit has a target. Leave it out."
            raise InputError("unused_option", message, "options.priors")

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return 0 if shape.sparse else Bench.workspace(shape.n_samples * shape.n_variables)

    @cached_property
    def grid(self) -> Grid:
        return self.task.data(self.recipe).grid()

    @cached_property
    def is_spectrum(self) -> bool:
        """Whether neighbouring variables belong together, as derivatives and stretches need."""
        return self.grid.axis is not None and not self.task.sparse

    @cached_property
    def treatments(self) -> list[Steps]:
        return [()] if self.task.sparse else treatments(self.grid, self.is_spectrum)

    def try_stretches(
        self, bench: Bench, best: Sequence[Steps], shares: Shares, progress: Progress
    ) -> Tried:
        cuts = stretches(self.grid, shares) if self.is_spectrum else []
        return bench.run([Job((*steps, cut)) for steps in best for cut in cuts], progress)


def best_steps(tried: Tried, votes: Vector, count: int) -> list[Steps]:
    """The preprocessing of the best trials, each once."""
    ranked = sorted(tried, key=lambda pair: pair[1].best(votes)[1])
    return list(dict.fromkeys(job.steps for job, _ in ranked))[:count]
