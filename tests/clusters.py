"""A real Dask cluster on loopback."""

from contextlib import contextmanager

from distributed import LocalCluster


@contextmanager
def two_workers():
    """Yields its address, and a function that counts the tasks that each worker has run."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:

        def tasks_run():
            with cluster.get_client() as client:
                return list(
                    client.run(lambda dask_worker: dask_worker.state.executed_count).values()
                )

        yield cluster.scheduler_address, tasks_run
