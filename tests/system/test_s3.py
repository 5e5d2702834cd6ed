import pytest

from harness.api import SMALL, SMALL_AT_ONES, ok, predict, refused, train
from harness.buckets import BUCKET, S3
from harness.server import Server, until

pytestmark = pytest.mark.extended


def test_artifacts_live_in_a_bucket(new_place, tmp_path):
    with S3(tmp_path / "s3") as bucket:
        s3, variables = bucket.client, bucket.variables()

        def stored(naming):
            listed = s3.list_objects_v2(Bucket=BUCKET)["Contents"]
            return [item["Key"] for item in listed if naming in item["Key"]]

        settings = {"store_url": f"s3://{BUCKET}/plant", "orphan_seconds": 1, "cache_bytes": 0}
        with Server(**new_place(), **settings, variables=variables) as server:
            client = server.client
            model_id = train(client, n_components=2)["id"]
            assert predict(client, model_id, [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])
            assert not server.artifacts()
            (key,) = stored(model_id)
            s3.put_object(Bucket=BUCKET, Key=key.replace(model_id, "m_stray"), Body=b"half")
            until(lambda: not stored("m_stray"), pause=0.2)

            def ask():
                return client.post(f"/v1/models/{model_id}/predict", json={"x": [[1, 1, 1]]})

            ok(ask())
            s3.put_object(Bucket=BUCKET, Key=key, Body=b"something else")
            refused(ask(), 409, "artifact_damaged")
            s3.delete_object(Bucket=BUCKET, Key=key)
            refused(ask(), 409, "artifact_missing")
            other = train(client)["id"]
            ok(client.delete(f"/v1/models/{other}"), 204)
            assert not stored(other)
            bucket.close()
            refused(client.get("/health/ready"), 503, "store_unavailable")
            refused(client.post("/v1/datasets", json=SMALL), 503, "store_unavailable")
