"""Train in several processes on one machine, with Lightning's DDP.

The workers run this module with ``python -m``. Lightning's own launchers would run the caller's
script again, or need a main guard in it. The workers rendezvous through a file, and communicate
over the loopback interface.
"""

import os
import queue
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

import torch

from percmetric._errors import PercmetricError
from percmetric._parallel import cores
from percmetric.learning._training_job import TrainingJob, TrainingState

_EPOCH_DONE = "epoch done"


def _environment(rank: int, devices: int) -> dict[str, str]:
    environment = {**os.environ, "LOCAL_RANK": str(rank), "NODE_RANK": "0"}
    environment.setdefault("OMP_NUM_THREADS", str(max(1, cores() // devices)))
    for _, name in socket.if_nameindex():
        if name in ("lo", "lo0"):
            environment.update(GLOO_SOCKET_IFNAME=name, NCCL_SOCKET_IFNAME=name)
    return environment


def _relay(
    rank: int, worker: subprocess.Popen[str], events: queue.Queue[tuple[int, str | None]]
) -> None:
    for line in worker.stdout or ():
        events.put((rank, line.strip()))
    events.put((rank, None))


def fit_in_processes(
    job: TrainingJob, on_epoch: Callable[[TrainingState], None], accelerator: str, devices: int
) -> None:
    """Train from the job's saved state, if any. No worker is left running, even after an error."""
    workers: list[subprocess.Popen[str]] = []
    relays: list[threading.Thread] = []
    events: queue.Queue[tuple[int, str | None]] = queue.Queue()
    with tempfile.TemporaryDirectory(prefix="percmetric-") as folder:
        job.save(Path(folder))
        try:
            for rank in range(devices):
                worker = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, folder, accelerator, str(devices)],
                    env=_environment(rank, devices),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                    errors="replace",
                    start_new_session=True,  # Ctrl-C is this process's to handle
                )
                workers.append(worker)
                relays.append(threading.Thread(target=_relay, args=(rank, worker, events)))
                relays[-1].start()
            last_output = dict.fromkeys(range(devices), "it was killed")
            while last_output:
                rank, line = events.get()
                if line == _EPOCH_DONE:
                    on_epoch(TrainingState.load(job.state))
                elif line is not None:
                    last_output[rank] = line or last_output[rank]
                elif workers[rank].wait():
                    raise PercmetricError(f"Training process {rank} failed: {last_output[rank]}")
                else:
                    del last_output[rank]
        finally:
            for worker in workers:
                worker.kill()
            for worker, relay in zip(workers, relays, strict=False):
                relay.join()
                worker.communicate()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _work(folder: Path, accelerator: str, devices: int) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from percmetric.learning._lightning import fit

    job = TrainingJob.load(folder)
    state = TrainingState.load(job.state) if job.state.exists() else TrainingState(job.fingerprint)
    torch.distributed.init_process_group(
        "nccl" if accelerator == "cuda" and torch.distributed.is_nccl_available() else "gloo",
        # A file:// address would fail, because torch does not decode its percent signs.
        store=torch.distributed.FileStore(str(folder / "meeting"), devices),
        rank=int(os.environ["LOCAL_RANK"]),
        world_size=devices,
    )
    fit(job, state, lambda _: print(f"\n{_EPOCH_DONE}", flush=True), accelerator, devices)
    torch.distributed.destroy_process_group()


if __name__ == "__main__":
    _work(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
