"""A client for a krylov-pls service. It takes and gives what the library does."""

from krylov_pls.client.client import Client
from krylov_pls.client.connection import ServiceError
from krylov_pls.client.replies import Alias, Dataset, Matching, Model

__all__ = ["Alias", "Client", "Dataset", "Matching", "Model", "ServiceError"]
