import * as pls from "./client";

export async function main(basePath: string, accessToken: string) {
  const api = new pls.Configuration({ basePath, accessToken });
  const models = new pls.ModelsApi(api);

  const x = [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5], [2, 2, 2]];
  const y = [1, 4.5, 2.5, 7.5, 5, 11.5, null]; // the last sample has no reference value
  let fit = await models.createModel({ fitRequest: { data: { x, y }, nComponents: 2 } });
  const model = fit.id;
  while (fit.status === "queued" || fit.status === "running") {
    fit = await models.getModel({ model, wait: 30 });
  }

  const predictRequest = { x: [[1, 1, 1]] };
  const { results } = await new pls.PredictionsApi(api).predict({ model, predictRequest });
  console.log(results[0].values[0], results[0].status);

  const made = await new pls.ReconstructionsApi(api).createReconstruction({
    model, reconstructionRequest: { method: "exact" }, wait: 120,
  });
  console.log(...made.components![0].weights);

  const stored = await new pls.DatasetsApi(api).getDatasetData({ id: fit.datasetId! });
  console.log(stored.targets[0].values[6] === null);
}
