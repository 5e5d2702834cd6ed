"""Short ways to do the usual things through an httpx client."""

import math

from prometheus_client.parser import text_string_to_metric_families

SMALL = {
    "x": [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5]],
    "y": [1, 4.5, 2.5, 7.5, 5, 11.5],
}
# The closed form of two components on SMALL, at the spectrum [1, 1, 1].
SMALL_AT_ONES = 1.4749385373 + 0.9360999782 - 0.5930456375 + 1.3782727716


def ok(response, status=200):
    """The reply's JSON, after checking its status."""
    assert response.status_code == status, f"{response.status_code}: {response.text[:2000]}"
    return response.json() if response.content else None


def refused(response, status, code=None):
    """The problem, after checking its status, code and form."""
    problem = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem.keys() >= {"type", "title", "status", "detail", "code", "errors"}
    assert problem["status"] == status
    assert code in (None, problem["code"]), problem
    return problem


def as_data(samples):
    """The solver's Samples as a Data body."""
    data = {"x": samples.x.tolist(), "sample_ids": list(samples.ids)}
    for name in ("axis_unit", "signal_unit", "variable_names", "labels", "groups"):
        if (value := getattr(samples, name)) is not None:
            data[name] = value
    if samples.axis is not None:
        data["axis"] = samples.axis.tolist()
    if samples.y is not None:
        data["targets"] = [
            {"name": name, "values": [None if math.isnan(value) else value for value in values]}
            for name, values in zip(samples.target_names, samples.y.T.tolist(), strict=True)
        ]
    return data


def store(client, data):
    """Store a Data body or Samples, and return the data set's id."""
    body = data if isinstance(data, dict) else as_data(data)
    return ok(client.post("/v1/datasets", json=body), 201)["id"]


def train(client, **request):
    """A ready Model. With no `dataset_id` or `data`, it is fitted to SMALL."""
    if "dataset_id" not in request:
        request.setdefault("data", SMALL)
    model = ok(client.post("/v1/models?wait=110", json=request), 201)
    assert model["status"] == "ready", model
    return model


def predict(client, model, x):
    """The first target's value for each spectrum."""
    reply = ok(client.post(f"/v1/models/{model}/predict", json={"x": x}))
    return [result["values"][0] for result in reply["results"]]


def start_fit(client, **request):
    """The id of a fit to SMALL that has not ended yet."""
    return ok(client.post("/v1/models", json={"data": SMALL, **request}), 202)["id"]


def model_state(client, model, wait=0):
    return ok(client.get(f"/v1/models/{model}", params={"wait": wait}))


def metric(client, name, **labels):
    """The sum of the samples of a metric that have these labels."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def everything(client, path, **query):
    """The items of every page of a list."""
    page = ok(client.get(path, params=query))
    while True:
        yield from page["items"]
        if "next_cursor" not in page:
            return
        page = ok(client.get(path, params=query | {"cursor": page["next_cursor"]}))
