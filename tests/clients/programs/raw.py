import json
import struct
import sys
from urllib.request import Request, urlopen

url, key, model = sys.argv[1:]
spectrum = [1.0, 1.0, 1.0]
request = Request(
    f"{url}/v1/models/{model}/predict/raw?n_variables={len(spectrum)}",
    struct.pack(f"<{len(spectrum)}d", *spectrum),
    {"Content-Type": "application/octet-stream", "X-API-Key": key},
)
with urlopen(request) as reply:
    (result,) = json.load(reply)["results"]
print(result["values"][0], result["status"])
