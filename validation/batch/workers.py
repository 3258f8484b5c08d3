"""Where tasks run: on this machine's cores through joblib, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache

from instances.checks import whole_number
from instances.errors import InputError, shown, warn

_CONNECT_SECONDS = 10
_RESUME = "the finished tasks are saved, and the same command resumes"


@dataclass(frozen=True)
class Workers:
    """`count` processes, by default one for each core, or the cluster of a Dask `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None:
            whole_number("workers", self.count, at_least=1, at_most=1024)
            if self.scheduler is not None:
                raise InputError("give workers or a scheduler, not both: a cluster has its own")

    @contextmanager
    def running[Work, Returned](
        self, work: Callable[[Work], Returned], tasks: Sequence[Work]
    ) -> Iterator[Iterator[tuple[int, Returned]]]:
        """Each task's index and result, as it finishes. Leaving the block cancels the rest."""
        if not tasks:
            yield iter(())
            return
        finished = (
            _on_cores(work, tasks, self.count)
            if self.scheduler is None
            else _on_cluster(work, tasks, self.scheduler)
        )
        with warnings.catch_warnings(), closing(finished):
            warnings.filterwarnings("ignore", ".*adjusting the input task iterator")
            yield finished


def _on_cores[Task, Result](
    work: Callable[[Task], Result], tasks: Sequence[Task], count: int | None
) -> Generator[tuple[int, Result]]:
    import joblib

    jobs = min(count or joblib.cpu_count(), len(tasks))
    parallel = joblib.Parallel(jobs, batch_size=1, return_as="generator_unordered")
    call = joblib.delayed(_numbered)
    try:
        yield from parallel(call(work, k, task, os.getpid()) for k, task in enumerate(tasks))
    except BrokenExecutor:
        raise InputError(f"a worker was killed, perhaps for lack of memory; {_RESUME}") from None


def _numbered[Task, Result](
    work: Callable[[Task], Result], index: int, task: Task, parent: int
) -> tuple[int, Result]:
    if os.getpid() != parent and threading.current_thread() is threading.main_thread():
        depend_on(parent)
    return index, work(task)


@cache
def depend_on(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and do not outlive it if it is killed."""

    def watch() -> None:
        # On Windows an orphan keeps its parent's number, but joblib gives it a handle to wait on.
        if (process := multiprocessing.parent_process()) and process.sentinel is not None:
            process.join()
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster[Task, Result](
    work: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Generator[tuple[int, Result]]:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install dsirp with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {shown(address)}: {error}") from None
    with _quiet("distributed.client"), client:
        if not client.nthreads():
            warn(f"the Dask scheduler at {shown(address)} has no workers yet; waiting for some")
        indices = {
            client.submit(work, task, pure=False, priority=-index): index
            for index, task in enumerate(tasks)
        }
        for future in distributed.as_completed(list(indices), loop=client.loop):
            try:
                result = future.result()
            except (CancelledError, ImportError, OSError, distributed.KilledWorker) as error:
                raise InputError(
                    f"the Dask cluster at {shown(address)} lost a task: {error}\n"
                    f"Its scheduler and workers all need dsirp installed; {_RESUME}"
                ) from None
            yield indices.pop(future), result


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which gets one message of ours instead."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
