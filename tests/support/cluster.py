"""A real Dask cluster for tests: two worker processes, on loopback only."""

import contextlib
import os
import signal

from distributed import Client, LocalCluster


@contextlib.contextmanager
def local_client():
    """The default client while it lasts. A lost worker is replaced by its nanny."""
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            # With the dashboard off the scheduler still serves HTTP: give that a free port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        yield client


def worker_pids(client):
    """Each worker's process id, by its address."""
    return client.run(os.getpid)


def lose_worker(pid):
    """End one of `worker_pids` without warning, as when its machine fails."""
    os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
