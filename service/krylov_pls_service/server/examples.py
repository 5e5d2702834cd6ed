"""What "Try it out" sends at /docs. On a service with the demo, each example succeeds as it is."""

from typing import Any

from krylov_pls_service import demo
from krylov_pls_service.resources.datasets.schemas import EXAMPLE

_CREDIT = "Spectra of meat, measured by Tecator AB. See tecator_NOTICE.txt in the package."
# A first click must not undo the demo, so these get no example of a name.
_DESTRUCTIVE = ("delete_", "cancel_", "roll_back_", "annotate_")
_NEW_ALIAS = "my-first-alias"


def add_to(document: dict[str, Any]) -> None:
    bodies = _bodies()
    for operations in document["paths"].values():
        for operation in operations.values():
            name = operation["operationId"]
            for parameter in operation.get("parameters", ()):
                if parameter["name"] in ("model", "alias") and not name.startswith(_DESTRUCTIVE):
                    parameter["example"] = _NEW_ALIAS if name == "set_alias" else demo.ALIAS
            content = operation.get("requestBody", {}).get("content", {})
            if name in bodies:
                content["application/json"]["examples"] = {"demo": bodies[name]}
            if form := content.get("multipart/form-data"):
                form_name = form["schema"]["$ref"].rpartition("/")[2]
                _leave_blank(document["components"]["schemas"][form_name])


def _bodies() -> dict[str, dict[str, Any]]:
    """By operation. Stored data sets have new ids in every service, so data is inline."""
    test = demo.tecator()[1]
    assert test.y is not None
    fat = test.y[:, test.target_names.index("fat")].tolist()
    one = {"x": test.x[:1].tolist(), "sample_ids": ["A7"]}
    known = {"x": test.x[:3].tolist(), "targets": [{"name": "fat", "unit": "%", "values": fat[:3]}]}
    with_spectra = {
        "predict": one,
        "predict_many": {"models": [demo.ALIAS], **one},
        "transform": one,
        "evaluate": {"data": known},
        "create_evaluation": {"data": known},
    }
    result = {"sample_id": demo.replayed(test.ids[-1]), "values": fat[-1:]}
    others = {
        "create_dataset": {"name": "Six mixtures", **EXAMPLE},
        "create_model": {"name": "Six mixtures", "data": EXAMPLE, "n_components": 2},
        "set_alias": {"model_id": demo.ALIAS, "record": True},
        "create_reconstruction": {"method": "exact"},
        "add_references": {"items": [result]},
        "acknowledge_alarms": {"reason": "The lamp was changed"},
        "update_model": {},
        "create_key": {"name": "line 1", "role": "predict"},
    }
    credited = {name: {"description": _CREDIT, "value": own} for name, own in with_spectra.items()}
    every = credited | {name: {"value": own} for name, own in others.items()}
    return {name: {"summary": "For the demo", **example} for name, example in every.items()}


def _leave_blank(form: dict[str, Any]) -> None:
    """The page would fill each optional field with the word "string". A blank one is no hint."""
    for name, field in form["properties"].items():
        if name not in form["required"] and "default" not in field:
            field["examples"] = [""]
