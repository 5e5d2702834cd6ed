"""The routes that take or give a file: export, import, raw numbers and an upload."""

import sys
from pathlib import Path

import krylov_pls_client as pls

url, key, model, raw, table = sys.argv[1:]
api = pls.ApiClient(pls.Configuration(host=url, access_token=key))
exports, predictions = pls.ExportsApi(api), pls.PredictionsApi(api)
copy = exports.import_model(exports.export_model(model)).id
print(predictions.predict_binary(copy, Path(raw).read_bytes()).results[0].values[0])
print(predictions.predict_upload(copy, [table]).results[0].values[0])
