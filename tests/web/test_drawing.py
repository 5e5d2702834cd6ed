"""What drawing costs the rest of the service."""

from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

from harness.api import ok, train
from harness.server import Server


def test_drawing_loads_late_and_never_holds_up_the_rest(new_place):
    imports = {"PYTHONPROFILEIMPORTTIME": "1"}
    with ThreadPoolExecutor(60) as crowd, Server(**new_place(), variables=imports) as server:
        client, model = server.client, train(server.client)
        assert client.get("/").is_success
        assert "matplotlib" not in server.log

        # More than the 40 threads that other routes share. Closing the server ends them.
        path = f"/v1/models/{model['id']}/report"
        reports = [crowd.submit(client.get, path) for _ in range(60)]
        wait(reports, return_when=FIRST_COMPLETED)
        assert "matplotlib" in server.log
        ok(client.get("/health/ready"))
        assert client.get("/").is_success
        assert sum(report.done() for report in reports) < 15
