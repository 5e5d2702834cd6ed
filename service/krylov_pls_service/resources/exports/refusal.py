"""The refusal of a model that a format cannot hold."""

from krylov_pls_service.errors import ConflictError


def cannot_express(format_name: str, what: str) -> ConflictError:
    return ConflictError(
        "not_exportable",
        f"{format_name} cannot express {what}. Use format=json, which holds every model whole.",
        "format",
    )
