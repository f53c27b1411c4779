"""One public file onto the disk: from its publisher or a mirror, checked, with retries."""

import hashlib
import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from covdash.data.recipes.recipe import Remote
from covdash.errors import InputError

RETRY_WAITS_SECONDS = (1.0, 3.0, 8.0)
_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 1 << 18
_UNPINNED_LIMIT_BYTES = 4_000_000_000


class _DamagedError(Exception):
    """What arrived is not the file that was asked for."""


def fetch(
    remote: Remote, source: str | None, folder: Path, on_bytes: Callable[[int], None]
) -> Path:
    """Return the path of a checked copy. A mirror folder's file is read where it is."""
    if source and not source.lower().startswith(("http://", "https://")):
        return _from_folder(remote, Path(source).expanduser())
    url = f"{source.rstrip('/')}/{quote(remote.mirror_path)}" if source else remote.url
    waits = list(RETRY_WAITS_SECONDS)
    while True:
        try:
            _transfer(remote, url, folder / remote.name, on_bytes)
            return folder / remote.name
        except _DamagedError:
            if not waits:
                raise _damaged(url) from None
        except (ValueError, http.client.InvalidURL):
            raise InputError("'{source}' is not a valid address.", source=source) from None
        except (
            urllib.error.URLError,
            http.client.HTTPException,
            ConnectionError,
            TimeoutError,
        ) as error:
            if not waits or not _may_pass(error):
                raise InputError(
                    "Could not download {url} ({reason}). Check the connection and try again, or "
                    "use an offline mirror.",
                    url=url,
                    reason=str(getattr(error, "reason", error)),
                ).or_flags("--from FOLDER") from None
        time.sleep(waits.pop(0))


def _may_pass(error: Exception) -> bool:
    if not isinstance(error, urllib.error.HTTPError):
        return True
    return error.code >= 500 or error.code in (408, 429)


def _transfer(remote: Remote, url: str, target: Path, on_bytes: Callable[[int], None]) -> None:
    digest, received = hashlib.sha256(), 0
    limit = remote.size_bytes if remote.sha256 else _UNPINNED_LIMIT_BYTES
    on_bytes(0)
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as reply, target.open("wb") as file:
        announced = reply.headers.get("Content-Length")
        while block := reply.read(_BLOCK_BYTES):
            received += len(block)
            if received > limit:
                raise _DamagedError
            digest.update(block)
            file.write(block)
            on_bytes(received)
    if announced and announced != str(received):
        raise _DamagedError
    if remote.sha256 not in (None, digest.hexdigest()):
        raise _DamagedError


def _from_folder(remote: Remote, mirror: Path) -> Path:
    path = mirror / remote.mirror_path
    try:
        with path.open("rb") as file:
            intact = remote.sha256 in (None, hashlib.file_digest(file, "sha256").hexdigest())
    except OSError:
        raise InputError(
            "The mirror {mirror} has no readable file {file}. Copy it there from {url}.",
            mirror=str(mirror),
            file=remote.mirror_path,
            url=remote.url,
        ) from None
    if not intact:
        raise _damaged(str(path))
    return path


def _damaged(place: str) -> InputError:
    return InputError(
        "{place} is damaged or incomplete: it fails its checksum. Nothing was saved. Try again, "
        "or get a fresh copy of the file.",
        place=place,
    )
