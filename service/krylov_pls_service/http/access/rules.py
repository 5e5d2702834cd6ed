"""The least role that each route needs. A role may do all that the roles before it may."""

ROLES = OPEN, PREDICT, TRAIN, ADMIN = "open", "predict", "train", "admin"

COOKIE = "krylov_pls_session"
SIGN_IN = "/sign-in"

# The workbench's addresses, each with its folder in web/static/pages. They hold no data themselves.
WORKBENCH = {
    "/": "home",
    "/data": "datasets",
    "/data/new": "upload",
    "/data/{id}": "dataset",
    "/models": "models",
    "/models/{model}": "model",
    "/compare": "compare",
    "/aliases/{alias}": "alias",
    "/scan": "scan",
    "/scan/{model}": "scan",
    "/keys": "keys",
    "/audit": "audit",
}

RULES = {
    "GET /health/live": OPEN,
    "GET /health/ready": OPEN,
    "GET /v2/health/live": OPEN,
    "GET /v2/health/ready": OPEN,
    "GET /static/{name:path}": OPEN,
    "GET /sign-in": OPEN,
    "POST /sign-in": OPEN,
    "POST /sign-out": OPEN,
    **{f"GET {path}": PREDICT for path in WORKBENCH},
    "GET /docs": PREDICT,
    "GET /metrics": PREDICT,
    "GET /openapi.json": PREDICT,
    # Predicting, and choosing a model to predict with. Nothing here shows training data.
    "POST /v1/models/{model}/predict": PREDICT,
    "POST /v1/models/{model}/predict/raw": PREDICT,
    "POST /v1/models/{model}/predict/upload": PREDICT,
    "POST /v1/models/{model}/transform": PREDICT,
    "POST /v1/models/{model}/transform/upload": PREDICT,
    "POST /v1/predictions": PREDICT,
    "GET /v1/models": PREDICT,
    "GET /v1/models/{model}": PREDICT,
    "GET /v1/aliases": PREDICT,
    "GET /v1/aliases/{alias}": PREDICT,
    # The same, by the Open Inference Protocol.
    "GET /v2": PREDICT,
    "GET /v2/models/{model}": PREDICT,
    "GET /v2/models/{model}/ready": PREDICT,
    "POST /v2/models/{model}/infer": PREDICT,
    "GET /v2/models/{model}/versions/{version}": PREDICT,
    "GET /v2/models/{model}/versions/{version}/ready": PREDICT,
    "POST /v2/models/{model}/versions/{version}/infer": PREDICT,
    # Data, training, and looking inside a model.
    "POST /v1/datasets": TRAIN,
    "POST /v1/datasets/upload": TRAIN,
    "GET /v1/datasets": TRAIN,
    "GET /v1/datasets/{id}": TRAIN,
    "GET /v1/datasets/{id}/data": TRAIN,
    "POST /v1/datasets/upload/overview": TRAIN,
    "GET /v1/datasets/{id}/overview": TRAIN,
    "POST /v1/datasets/{id}/preview": TRAIN,
    "PATCH /v1/datasets/{id}": TRAIN,
    "DELETE /v1/datasets/{id}": TRAIN,
    "POST /v1/datasets/combine": TRAIN,
    "POST /v1/datasets/{id}/split": TRAIN,
    "GET /v1/methods": TRAIN,
    "POST /v1/models": TRAIN,
    "PATCH /v1/models/{model}": TRAIN,
    "DELETE /v1/models/{model}": TRAIN,
    "POST /v1/models/{model}/cancel": TRAIN,
    "POST /v1/models/{model}/transfers": TRAIN,
    "POST /v1/models/{model}/evaluate": TRAIN,
    "GET /v1/models/{model}/members": TRAIN,
    "GET /v1/models/{model}/coefficients": TRAIN,
    "GET /v1/models/{model}/basis": TRAIN,
    "GET /v1/models/{model}/components": TRAIN,
    "GET /v1/models/{model}/validation": TRAIN,
    "GET /v1/models/{model}/samples": TRAIN,
    "GET /v1/models/{model}/importance": TRAIN,
    "GET /v1/models/{model}/shrinkage": TRAIN,
    "GET /v1/models/{model}/effects": TRAIN,
    "GET /v1/models/{model}/report": TRAIN,
    "GET /v1/models/{model}/export": TRAIN,
    "POST /v1/models/import": TRAIN,
    "POST /v1/models/{model}/reconstructions": TRAIN,
    "GET /v1/models/{model}/reconstructions": TRAIN,
    "GET /v1/models/{model}/reconstructions/{id}": TRAIN,
    "PUT /v1/aliases/{alias}": TRAIN,
    "DELETE /v1/aliases/{alias}": TRAIN,
    "POST /v1/aliases/{alias}/rollback": TRAIN,
    # A model in use.
    "GET /v1/aliases/{alias}/measurements": TRAIN,
    "GET /v1/measurements/{id}": TRAIN,
    "POST /v1/aliases/{alias}/references": TRAIN,
    "POST /v1/aliases/{alias}/references/upload": TRAIN,
    "GET /v1/aliases/{alias}/control": TRAIN,
    "POST /v1/aliases/{alias}/control/acknowledge": TRAIN,
    "GET /v1/aliases/{alias}/suggestions": TRAIN,
    "POST /v1/models/{model}/updates": TRAIN,
    "POST /v1/models/{model}/evaluations": TRAIN,
    "GET /v1/models/{model}/evaluations": TRAIN,
    "GET /v1/models/{model}/evaluations/{id}": TRAIN,
    "GET /v1/models/{model}/evaluations/{id}/report": TRAIN,
    "POST /v1/comparisons": TRAIN,
    # Keys, and the audit trail, which names them.
    "GET /v1/audit": ADMIN,
    "POST /v1/keys": ADMIN,
    "GET /v1/keys": ADMIN,
    "GET /v1/keys/{id}": ADMIN,
    "DELETE /v1/keys/{id}": ADMIN,
}

# A browser that asks for one of these with no key is sent to sign in.
PAGES = {
    *(f"GET {path}" for path in WORKBENCH),
    "GET /docs",
    "GET /v1/models/{model}/report",
    "GET /v1/models/{model}/evaluations/{id}/report",
}


def role_for(route: str) -> str:
    """A route that has no rule is for the admin alone."""
    return RULES.get(route, ADMIN)
