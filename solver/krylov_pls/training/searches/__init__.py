"""Searches: the ways of settling what a recipe leaves open, behind `contract.Search`."""

from krylov_pls.data.recipe import Recipe
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Offer
from krylov_pls.training.searches.auto import Auto
from krylov_pls.training.searches.contract import Search
from krylov_pls.training.searches.ensemble import Ensemble
from krylov_pls.training.searches.fixed import Fixed
from krylov_pls.training.searches.grid import GridSearch

# All that a recipe's `method` may be: the default, the searches that have a name, and the rest.
OFFERS: dict[str, type[Offer]] = {
    "pls": METHODS["pls"],
    "ensemble": Ensemble,
    "auto": Auto,
    **METHODS,
}


def search_for(recipe: Recipe) -> type[Search]:
    """The search that a completed recipe asks for."""
    offer = OFFERS[recipe.method]
    if issubclass(offer, Search):
        return offer
    return GridSearch if GridSearch.chooses(recipe) else Fixed
