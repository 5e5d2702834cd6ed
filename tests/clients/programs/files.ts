// The routes that take or give a file: export, import, raw numbers and an upload.
import * as pls from "./client";

declare function require(name: "fs"): { readFileSync(path: string): ArrayBuffer };

export async function main(basePath: string, accessToken: string, original: string, ...paths: string[]) {
  const [raw, table] = paths.map((path) => new Blob([require("fs").readFileSync(path)]));
  const api = new pls.Configuration({ basePath, accessToken });
  const files = new pls.ExportsApi(api), predictions = new pls.PredictionsApi(api);
  const model = (await files.importModel({ body: await files.exportModel({ model: original }) })).id;
  console.log((await predictions.predictBinary({ model, body: raw })).results[0].values[0]);
  console.log((await predictions.predictUpload({ model, file: [table] })).results[0].values[0]);
}
