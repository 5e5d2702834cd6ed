"""Every setting. Each is also the variable KRYLOV_PLS_ followed by its name in capitals."""

import ipaddress
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
)
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, SettingsConfigDict

from krylov_pls_service.machine import memory_bytes

PREFIX = "KRYLOV_PLS_"
DATABASE_FILE = "krylov-pls.sqlite"
STORE_FOLDER = "store"

# What Kubernetes, and Docker's links, put in NAME_PORT for a service called NAME.
_LINK_SCHEMES = ("tcp://", "udp://", "sctp://")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def sqlite_url(path: Path) -> str:
    return f"sqlite:///{quote(str(path), safe='/:')}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: NonNegativeInt = 1
    demo: bool = False
    data_dir: Path = Path("krylov-pls-data")
    database_url: SecretStr | None = None
    store_url: str | None = None
    api_key: SecretStr | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    max_body_bytes: PositiveInt = 512 << 20
    max_total_body_bytes: PositiveInt = Field(
        default_factory=lambda: min(256 << 20, memory_bytes() // 8)
    )
    max_variables: PositiveInt = 200_000
    max_components: PositiveInt = 200
    max_files: PositiveInt = 5_000
    max_fit_memory_bytes: PositiveInt = Field(default_factory=lambda: memory_bytes() // 2)
    max_waiting_fits: PositiveInt = 1_000
    max_fit_seconds: PositiveFloat = 3_600
    max_fit_attempts: PositiveInt = 5

    cache_bytes: NonNegativeInt = 512 << 20
    stale_seconds: float = Field(300, ge=1)
    storage_timeout_seconds: float = Field(20, ge=0.1, le=86_400)
    client_timeout_seconds: float = Field(30, ge=0.1)
    drain_seconds: NonNegativeFloat = 8
    worker_timeout_seconds: float = Field(15, ge=1)
    fit_idle_seconds: NonNegativeFloat = 60
    orphan_seconds: PositiveFloat = 600

    keep_spectra_days: int = Field(90, ge=0, le=100_000)
    match_days: float = Field(30, gt=0, le=100_000)
    rescan_hours: float = Field(12, ge=0, le=100_000)

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_link(cls, port: object) -> object:
        if isinstance(port, str) and port.startswith(_LINK_SCHEMES):
            raise PydanticUseDefault
        return port

    @field_validator("api_key")
    @classmethod
    def _not_blank(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and not key.get_secret_value().strip():
            raise ValueError("it is blank. Set it to a long secret")
        return key

    @property
    def database(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return sqlite_url(self.data_dir.resolve() / DATABASE_FILE)

    @property
    def store(self) -> str:
        return self.store_url or str(self.data_dir.resolve() / STORE_FOLDER)
