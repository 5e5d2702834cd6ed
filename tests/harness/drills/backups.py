"""A backup taken while clients train and delete, restored into an empty folder."""

import time

from harness.api import everything, model_state, ok, predict, train
from harness.drills.traffic import Trainers, assert_predicts, linear_data, repeating
from harness.server import Server, run_command, until


def backup_under_load(server, n_models):
    client, folder = server.client, server.data_dir.parent
    trainers = Trainers(client)

    def churn():
        model = train(client, name="passing")
        ok(client.delete(f"/v1/models/{model['id']}"), 204)
        ok(client.delete(f"/v1/datasets/{model['dataset_id']}"), 204)

    with repeating(trainers.step, churn):
        until(lambda: len(trainers.models) >= n_models, 300 + 10 * n_models)
        acknowledged, began = dict(trainers.models), time.monotonic()
        done = run_command("backup", folder / "backup.tar", data_dir=server.data_dir)
        seconds = time.monotonic() - began
    assert done.returncode == 0, done.stderr
    done = run_command("restore", folder / "backup.tar", data_dir=folder / "restored")
    assert done.returncode == 0, done.stderr
    with Server(folder / "restored") as restored:
        models = list(everything(restored.client, "/v1/models"))
        for model in models:
            assert model_state(restored.client, model["id"], wait=110)["status"] == "ready"
        for number, model_id in acknowledged.items():
            x = linear_data(number)["x"][:2]
            assert model_state(client, model_id, wait=110)["status"] == "ready"
            assert predict(restored.client, model_id, x) == predict(client, model_id, x)
            assert_predicts(predict(restored.client, model_id, x), number)
    return {
        "models restored": len(models),
        "compared, all identical": len(acknowledged),
        "backup (s)": round(seconds, 1),
    }
