from pydantic import Field

from krylov_pls_service.http.schemas import Reply


class Setting(Reply):
    """A method's option, or a step's field."""

    name: str
    type: str = Field(description="flag, word, integer, number, or list")
    words: list[str] | None = Field(None, description="What a word may be.")
    default_text: str | None = Field(None, description="Absent if the data settles it.")


class OfferedMethod(Reply):
    name: str
    title: str
    targets: str = Field(
        description="one, several (jointly), each (a model for each, or labels), or labels"
    )
    has_components: bool
    takes_penalties: bool
    options: list[Setting]


class OfferedStep(Reply):
    kind: str
    settings: list[Setting]


class Methods(Reply):
    methods: list[OfferedMethod]
    steps: list[OfferedStep]
    penalties: list[str]
