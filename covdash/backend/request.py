"""One fit that someone wants, and the key under which it is cached."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from covdash import __version__
from covdash.backend import registry
from covdash.data.dataset import Dataset
from covdash.data.matrices import PREFIX, fingerprint
from covdash.models.model import Batch, Fit
from covdash.models.spec import Spec


@dataclass(frozen=True)
class Request:
    dataset: Dataset
    spec: Spec
    model: str
    extra: str | None
    method: Fit | Batch
    key: str

    @classmethod
    def of(cls, dataset: Dataset, spec: Spec, extra: str | None = None) -> "Request":
        """Check and normalise a spec. The key covers all that the result depends on."""
        name = registry.name_of(spec)
        method = registry.method(name, extra)
        spec = spec.resolve(dataset)
        settings = spec.to_json()
        identity = [
            dataset.content_hash,
            [name, extra, registry.model(name).version, __version__],
            settings,
            list(_saved_matrices(dataset, settings)),
        ]
        key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        return cls(dataset, spec, name, extra, method, key)


def _saved_matrices(dataset: Dataset, value: Any) -> Iterator[str]:
    """A saved matrix can change under its name, so its content goes into the key."""
    if isinstance(value, str) and value.startswith(PREFIX):
        yield fingerprint(dataset, value)
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _saved_matrices(dataset, item)
