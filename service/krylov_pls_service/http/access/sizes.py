"""The largest body that each route takes, after decompression."""

from krylov_pls_service.http.access import rules

NO_BODY = 64 << 10  # also all that a caller with no key may send
FEW_FIELDS = 1 << 20  # notes of 20,000 characters fit, however they are escaped

# Any other route with a body takes spectra, files or lists of samples, up to the setting.
_OF_FEW_FIELDS = {
    "PATCH /v1/datasets/{id}",
    "POST /v1/datasets/{id}/split",
    "POST /v1/datasets/{id}/preview",
    "PATCH /v1/models/{model}",
    "POST /v1/models/{model}/transfers",
    "POST /v1/models/{model}/reconstructions",
    "POST /v1/comparisons",
    "PUT /v1/aliases/{alias}",
    "POST /v1/aliases/{alias}/control/acknowledge",
    "POST /v1/keys",
}


def largest_body(route: str, *, takes_body: bool) -> int | None:
    """None stands for KRYLOV_PLS_MAX_BODY_BYTES."""
    if not takes_body or rules.role_for(route) == rules.OPEN:
        return NO_BODY
    return FEW_FIELDS if route in _OF_FEW_FIELDS else None
