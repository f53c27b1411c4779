"""The parts of a batch on a Dask cluster. Workers need covdash installed, but no data."""

from collections.abc import Callable, Iterator, Sequence

from covdash.backend.request import Request
from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.models.spec import Spec


def run_on_cluster(
    address: str, parts: Sequence[Request], compute: Callable[[Dataset, Spec], bytes]
) -> Iterator[tuple[Request, bytes]]:
    """Yield each part's encoded result as it arrives. Dask reruns those of a worker that dies."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install covdash with its cluster extra."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "No Dask scheduler answers at {address}: {reason}", address=address, reason=error
        ) from None
    with client:
        # A task, unlike scattered data, is made again if the worker that holds it dies.
        dataset = client.submit(_identity, parts[0].dataset, pure=False)
        futures = {client.submit(compute, dataset, p.spec, pure=False): p for p in parts}
        try:
            for future in as_completed(futures, loop=client.loop):
                yield futures.pop(future), future.result()
        except KilledWorker:
            raise InputError(
                "The cluster's workers keep dying on one part. The finished parts are saved; "
                "run the command again to go on."
            ) from None


def _identity(dataset: Dataset) -> Dataset:
    return dataset
