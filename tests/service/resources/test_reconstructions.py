import numpy as np
import pytest

from harness.api import SMALL, everything, ok, refused, train


def reconstruct(client, model, **body):
    return client.post(f"/v1/models/{model}/reconstructions?wait=110", json=body)


def test_exact_components_give_back_the_coefficients(client, small_model):
    response = reconstruct(client, small_model["id"])
    made = ok(response, 201)
    assert (made["model_id"], made["method"], made["converged"]) == (
        small_model["id"],
        "exact",
        True,
    )
    coefficients = sum(np.array(c["rotation"]) * c["y_loadings"][0] for c in made["components"])
    assert coefficients == pytest.approx([0.9360999782, -0.5930456375, 1.3782727716])
    assert ok(client.get(response.headers["Location"])) == made


def test_projected_gradient_with_no_pull_to_the_coefficients_is_pls(client, small_model):
    body = {"method": "projected_gradient", "n_components": 1, "closeness": {"coefficients": 0}}
    (component,) = ok(reconstruct(client, small_model["id"], **body), 201)["components"]
    covariance = (SMALL["y"] - np.mean(SMALL["y"])) @ np.array(SMALL["x"])
    assert np.abs(component["weights"]) == pytest.approx(covariance / np.linalg.norm(covariance))


def test_reconstructions_belong_to_their_model(client, small_model):
    model_id = train(client)["id"]
    made = [ok(reconstruct(client, model_id), 201)["id"] for _ in range(2)]
    listed = everything(client, f"/v1/models/{model_id}/reconstructions", limit=1)
    assert [item["id"] for item in listed] == made[::-1]
    refused(client.get(f"/v1/models/{small_model['id']}/reconstructions/{made[0]}"), 404)


@pytest.mark.parametrize(
    "body",
    [
        {"method": "guess"},
        {"n_components": 0},
        {"n_components": 201},
        {"method": "projected_gradient", "closeness": {"weights": -1}},
    ],
)
def test_a_bad_request_is_refused_at_once(client, small_model, body):
    refused(reconstruct(client, small_model["id"], **body), 422)
