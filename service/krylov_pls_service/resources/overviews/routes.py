from typing import Annotated

from fastapi import File

from krylov_pls_service.http.parameters import TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.datasets import uploads
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.overviews import schemas, work

router = new_router("datasets", "/v1/datasets")


@router.post("/upload/overview")
def get_upload_overview(
    form: Annotated[uploads.DatasetForm, File()], service: TheService
) -> schemas.UploadOverview:
    """How an upload of these files would be read, and its overview. Nothing is stored."""
    reading = form.read(service.settings)
    return schemas.UploadOverview(
        dataset=datasets.preview(reading, form.name), overview=work.overview(reading.samples)
    )


@router.get("/{id}/overview")
def get_dataset_overview(id: str, service: TheService) -> schemas.Overview:
    """Every sample's reference values and place on a PCA map, and some of the spectra."""
    return work.overview(datasets.load_samples(service, id))


@router.post("/{id}/preview")
def preview_spectra(id: str, body: schemas.PreviewRequest, service: TheService) -> schemas.Preview:
    """A few spectra, as measured or after preprocessing. Nothing is stored."""
    return work.preview(datasets.load_samples(service, id), body)
