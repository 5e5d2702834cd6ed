"""Names, tags and notes, which models and data sets share, and finding things by them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from krylov_pls.files.tables.headings import fold
from krylov_pls_service.http.schemas import Items, Reason, RequestBody, Text

Tag = Annotated[str, Field(min_length=1, max_length=100)]


class Annotations(RequestBody):
    """A field that is left out stays as it is, and an empty one is cleared."""

    name: Text | None = None
    tags: Items[Tag] = Field(default_factory=list, max_length=100)
    notes: str | None = Field(None, max_length=20_000)
    reason: Reason | None = None

    def changes(self, current: Mapping[Any, Any]) -> dict[str, Any]:
        """The fields that get another value, with None for one that is cleared."""
        given = self.model_dump(exclude_unset=True, exclude={"reason"})
        if "tags" in given:
            given["tags"] = list(
                {fold(tag): tag.strip() for tag in self.tags if fold(tag)}.values()
            )
        wanted = {field: value or None for field, value in given.items()}
        return {field: value for field, value in wanted.items() if value != current.get(field)}


@dataclass(frozen=True)
class Search:
    """Letter case and spacing do not matter."""

    target: str | None = None
    tag: str | None = None
    words: str | None = None

    def finds(
        self, texts: Iterable[str | None], targets: Iterable[str], tags: Iterable[str]
    ) -> bool:
        targets, tags = list(map(fold, targets)), list(map(fold, tags))
        if self.target and fold(self.target) not in targets:
            return False
        if self.tag and fold(self.tag) not in tags:
            return False
        whole = " ".join([*(fold(text or "") for text in texts), *targets, *tags])
        return all(word in whole for word in fold(self.words or "").split())
