from datetime import datetime

from pydantic import Field

from krylov_pls_service.http.schemas import Items, Reason, RequestBody, Text


class UpdateRequest(RequestBody):
    """What to add to the model's training samples."""

    dataset_id: Text | None = Field(
        None, description="If left out, the alias's measurements that have lab results."
    )
    since: datetime | None = Field(
        None, strict=False, description="Only measurements from this time on. With no zone, UTC."
    )
    instrument: Text | None = Field(None, description="Only measurements with this `instrument`.")
    exclude_samples: Items[Text] | None = Field(
        None, description="New samples to leave out, by sample id or measurement id."
    )
    name: Text | None = Field(None, description="The parent's, if left out.")
    reason: Reason | None = None
