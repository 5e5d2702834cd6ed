"""The search of a recipe that gives every number itself."""

from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.searches.contract import Choice, Search, Selection, highest_order


class Fixed(Search):
    @classmethod
    def chooses(cls, recipe: Recipe) -> list[str]:
        return []

    @classmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        return 1

    def run(self, progress: Progress) -> Selection:
        # Only a method without components has no n_components here, and its model is order 1.
        order = highest_order(self.recipe, len(self.task.y)) if self.recipe.n_components else 1
        return Selection((Choice(self.recipe, order),), order)
