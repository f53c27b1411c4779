"""The parts of a batch on a Dask cluster. Workers need covdash installed, but no data."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from covdash.backend.request import Request
from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.i18n import Message
from covdash.models.spec import Spec
from covdash.progress import current_progress, report

Compute = Callable[[Request], bytes]

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 1.0


def run_on_cluster(
    address: str, parts: Sequence[Request], compute: Compute
) -> Iterator[tuple[Request, bytes]]:
    """Yield each part's encoded result as it arrives. Dask reruns those of a worker that dies."""
    client = _connect(address)
    from distributed import KilledWorker

    try:
        with client:
            yield from _gather(client, parts, compute)
    except KilledWorker:
        raise InputError(
            "The cluster's workers keep dying on one part. The finished parts are saved; run the "
            "command again to go on."
        ) from None
    except (CancelledError, OSError):
        raise InputError(
            "The scheduler at {address} stopped answering. The finished parts are saved; run the "
            "command again to go on.",
            address=address,
        ) from None
    except (ImportError, RuntimeError) as error:
        raise InputError(
            "The cluster cannot run this: {reason} Install the same version of covdash on its "
            "scheduler and workers.",
            reason=str(error).strip().partition("\n")[0],
        ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install covdash with its cluster extra."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "No Dask scheduler answers at {address}: {reason}", address=address, reason=error
        ) from None


def _gather(
    client: Any, parts: Sequence[Request], compute: Compute
) -> Iterator[tuple[Request, bytes]]:
    from distributed import wait

    with warnings.catch_warnings():
        # A task, unlike scattered data, is made again if the worker that holds it dies.
        warnings.filterwarnings("ignore", "Sending large graph")
        dataset = client.submit(_identity, parts[0].dataset, pure=False)
    futures = {
        client.submit(_on_worker, compute, dataset, part.spec, part.key, pure=False): part
        for part in parts
    }
    while futures:
        try:
            with client.as_current():
                done = wait(list(futures), _PATIENCE_SECONDS, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            idle = None if client.nthreads() else Message("Waiting for the cluster's workers")
            report(current_progress().fraction, idle)  # Also notices a cancellation.
            continue
        for future in done:
            yield futures.pop(future), future.result()


def _identity(dataset: Dataset) -> Dataset:
    return dataset


def _on_worker(compute: Compute, dataset: Dataset, spec: Spec, key: str) -> bytes:
    request = Request.of(dataset, spec)
    if request.key != key:  # Its result would be cached as if it were this version's.
        raise InputError("A worker has another version of covdash. Install the same on all.")
    return compute(request)
