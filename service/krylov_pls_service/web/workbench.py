"""The workbench's addresses. Each gives an empty frame, which a script fills from the API."""

from collections.abc import Callable

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from krylov_pls_service.http.access import rules
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.storage.ids import ID
from krylov_pls_service.web import rendering

router = new_router("pages")


def _frame(script: str) -> Callable[[Request], Response]:
    def get_page(request: Request) -> Response:
        # Release 0.1 showed a data set at /?dataset=ID.
        dataset_id = request.query_params.get("dataset", "") if script == "home" else ""
        if ID.fullmatch(dataset_id):
            return RedirectResponse(f"/data/{dataset_id}", 303)
        return rendering.page("workbench.html", request, script=script)

    return get_page


for _path, _script in rules.WORKBENCH.items():
    router.get(_path, include_in_schema=False)(_frame(_script))
