import sys

import krylov_pls_client as pls

api = pls.ApiClient(pls.Configuration(host=sys.argv[1], access_token=sys.argv[2]))
models = pls.ModelsApi(api)

x = [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5], [2, 2, 2]]
y = [1, 4.5, 2.5, 7.5, 5, 11.5, None]  # the last sample has no reference value
model = models.create_model(pls.FitRequest(data=pls.Data(x=x, y=y), n_components=2))
while model.status in ("queued", "running"):
    model = models.get_model(model.id, wait=30)

(result,) = pls.PredictionsApi(api).predict(model.id, pls.PredictRequest(x=[[1, 1, 1]])).results
print(result.values[0], result.status)

exact = pls.ReconstructionRequest(method="exact")
made = pls.ReconstructionsApi(api).create_reconstruction(model.id, exact, wait=120)
print(*made.components[0].weights)

print(pls.DatasetsApi(api).get_dataset_data(model.dataset_id).targets[0].values[6] is None)
