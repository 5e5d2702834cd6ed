"""An S3 server of our own: SeaweedFS if its `weed` is on the PATH, and otherwise moto."""

import json
import shutil
import sys
from contextlib import suppress

from harness.postgres import free_port
from harness.server import Process, until

BUCKET = "calibrations"
_KEYS = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}


class S3(Process):
    """`client` is boto3's, and BUCKET exists."""

    def __init__(self, folder):
        self.port, weed = free_port(), shutil.which("weed")
        self.name = "SeaweedFS" if weed else "moto"
        super().__init__(folder, program=[weed] if weed else [sys.executable, "-m", "moto.server"])
        moto = ("--host", "127.0.0.1", "--port", str(self.port))
        self.arguments = self._seaweed_arguments() if weed else moto

    def wait_ready(self):
        import boto3
        from botocore.config import Config
        from botocore.exceptions import BotoCoreError, ClientError

        options = {"endpoint_url": f"http://127.0.0.1:{self.port}", **_KEYS}
        config = Config(retries={"max_attempts": 0}, proxies={})
        self.client = boto3.client("s3", "us-east-1", config=config, **options)

        def takes_objects():
            assert self.process.poll() is None, self.log
            with suppress(BotoCoreError, ClientError):
                self.client.create_bucket(Bucket=BUCKET)
            with suppress(BotoCoreError, ClientError):
                return self.client.put_object(Bucket=BUCKET, Key="probe", Body=b"1")

        until(takes_objects, 120, 0.3)
        return self

    def variables(self, port=None):
        """For a process that uses it, directly or by way of a relay's port."""
        url = f"http://127.0.0.1:{port or self.port}"
        return {name.upper(): value for name, value in _KEYS.items()} | {
            "AWS_ENDPOINT_URL": url,
            "AWS_ENDPOINT_URL_S3": url,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def _seaweed_arguments(self):
        self.data_dir.mkdir(parents=True)
        user = {"name": "tests", "actions": ["Admin", "Read", "Write", "List"]}
        user["credentials"] = [{"accessKey": "dummy", "secretKey": "dummy"}]
        users = self.data_dir / "users.json"
        users.write_text(json.dumps({"identities": [user]}))
        options = {"dir": self.data_dir, "ip": "127.0.0.1", "ip.bind": "127.0.0.1"}
        options |= {"s3.config": users, "s3.port": self.port, "s3.port.grpc": free_port()}
        options |= {"master.volumeSizeLimitMB": 64, "volume.max": 50, "master.telemetry": "false"}
        options |= {"s3.port.iceberg": 0}
        for part in ("master", "volume", "filer"):
            options |= {f"{part}.port": free_port(), f"{part}.port.grpc": free_port()}
        return ("server", "-s3", *(f"-{name}={value}" for name, value in options.items()))
