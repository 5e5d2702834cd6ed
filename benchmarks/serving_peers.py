"""The peers of serving.py. This runs in their own environment, in a folder that has data.npz.

Each is one process with one BLAS thread, on uvloop and httptools, with no access log.
"""

import json
import socket
import sys
from pathlib import Path

import joblib
import numpy as np
from sklearn.cross_decomposition import PLSRegression


def plain_fastapi(model, port):
    import uvicorn
    from fastapi import FastAPI
    from fastapi.responses import JSONResponse
    from pydantic import BaseModel

    class Spectra(BaseModel):
        x: list[list[float]]

    app = FastAPI()

    @app.post("/predict")
    async def predict(body: Spectra):  # async, since a thread costs more than it saves here
        return JSONResponse({"values": model.predict(np.array(body.x)).tolist()})

    uvicorn.run(app, port=port, access_log=False, log_level="warning")


def mlserver(model, port, max_batch_size):
    from mlserver.cli import main

    joblib.dump(model, "model.joblib")
    # No worker pool, which only adds a hop to one process, and no metrics or compression.
    server = {"parallel_workers": 0, "debug": False, "metrics_endpoint": None}
    server |= {"gzip_enabled": False, "host": "127.0.0.1", "http_port": port}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        server["grpc_port"] = probe.getsockname()[1]
    served = {"name": "pls", "implementation": "mlserver_sklearn.SKLearnModel"}
    served |= {"parameters": {"uri": "model.joblib"}, "max_batch_size": max_batch_size}
    served["max_batch_time"] = 0.005 if max_batch_size else 0
    Path("settings.json").write_text(json.dumps(server))
    Path("model-settings.json").write_text(json.dumps(served))
    sys.argv = ["mlserver", "start", "."]
    main()


if __name__ == "__main__":
    peer, port = sys.argv[1], int(sys.argv[2])
    data = np.load("data.npz")
    fitted = PLSRegression(int(data["order"]), scale=False).fit(data["x"], data["y"])
    if peer == "fastapi":
        plain_fastapi(fitted, port)
    else:
        mlserver(fitted, port, 16 if peer == "mlserver-batching" else 0)
