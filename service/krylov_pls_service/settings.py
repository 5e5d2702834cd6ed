"""Every setting. Each is also the variable KRYLOV_PLS_ followed by its name in capitals."""

import ipaddress
from pathlib import Path
from typing import Literal

import psutil
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

PREFIX = "KRYLOV_PLS_"
DATABASE_FILE = "krylov-pls.sqlite"
STORE_FOLDER = "store"

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _half_of_memory() -> int:
    limits = [psutil.virtual_memory().total]
    for path in map(Path, _CONTAINER_LIMITS):
        text = path.read_text().strip() if path.exists() else ""
        if text.isdigit():
            limits.append(int(text))
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if address_space > 0:
            limits.append(address_space)
    return min(limits) // 2


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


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
    max_variables: PositiveInt = 200_000
    max_components: PositiveInt = 200
    max_files: PositiveInt = 5_000
    max_fit_memory_bytes: PositiveInt = Field(default_factory=_half_of_memory)
    max_waiting_fits: PositiveInt = 1_000
    max_fit_seconds: PositiveFloat = 3_600
    max_fit_attempts: PositiveInt = 5

    cache_bytes: NonNegativeInt = 512 << 20
    stale_seconds: float = Field(300, ge=1)
    drain_seconds: NonNegativeFloat = 8
    worker_timeout_seconds: float = Field(15, ge=1)
    orphan_seconds: PositiveFloat = 600

    keep_spectra_days: int = Field(90, ge=0, le=100_000)
    match_days: float = Field(30, gt=0, le=100_000)
    rescan_hours: float = Field(12, ge=0, le=100_000)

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
        return f"sqlite:///{self.data_dir.resolve() / DATABASE_FILE}"

    @property
    def store(self) -> str:
        return self.store_url or str(self.data_dir.resolve() / STORE_FOLDER)
