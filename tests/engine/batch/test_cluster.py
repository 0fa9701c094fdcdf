"""A real Dask scheduler and workers, bound to the loopback address."""

import asyncio
import json
import socket
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from morphloom import workflows
from morphloom.engine.batch import cluster
from morphloom.nodes import MorphloomError
from support.batches import CRASH, WAIT, ending, is_gone, outputs_in, wait_for, write_picture

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

_SERVER = """
import asyncio, sys
import distributed
from distributed.comm import inproc

inproc.global_manager._ip = "127.0.0.1"  # or Dask finds its address by aiming a socket at a public one
where = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")

async def serve():
    if sys.argv[1:]:
        server = await distributed.Worker(sys.argv[1], nthreads=1, memory_limit=0, local_directory=".", **where)
    else:
        server = await distributed.Scheduler(port=0, **where)
    print(server.address, flush=True)
    await server.finished()

asyncio.run(serve())
"""


def serve(site, *arguments):
    with (site.folder / "dask.log").open("a") as log:
        return site.start("-c", _SERVER, *arguments, stderr=log)


def test_a_cluster_loses_a_worker_and_then_its_scheduler(site):
    site.pictures(1, 2, 3, WAIT, 5, 6)
    scheduler = serve(site)
    address = scheduler.stdout.readline().strip()
    workers = {worker.pid: worker for worker in (serve(site, address), serve(site, address))}
    assert all(worker.stdout.readline().startswith("tcp://127.0.0.1:") for worker in workers.values())

    batch = site.batch("--scheduler", address)
    victim = site.waiting()
    workers.pop(victim.ppid()).kill()
    wait_for(lambda: is_gone(victim))
    assert site.waiting().ppid() in workers  # Dask has handed the file to the other worker
    site.disarm()
    status, output, errors = ending(batch)
    assert (status, errors) == (0, "") and "6 done" in output
    assert ending(site.batch("-j", 1, out="local"))[0] == 0
    spread, local = (outputs_in(site.folder / name) | {"threads.csv": b""} for name in ("out", "local"))
    assert spread == local
    assert json.loads((site.folder / "out/morphloom-record.jsonl").read_text().splitlines()[0])["scheduler"] == address

    (site.plug_ins / "armed").touch()
    write_picture(site.folder / "in/0.pgm", CRASH)
    status, output, errors = ending(site.batch("--scheduler", address))
    assert status == 1 and "5 up to date, 1 failed" in output and "0.pgm: The worker crashed" in errors
    assert all(worker.poll() is None for worker in workers.values())

    write_picture(site.folder / "in/0.pgm", WAIT)
    batch = site.batch("--scheduler", address)
    site.waiting()
    scheduler.kill()
    status, _, errors = ending(batch)
    assert status == 1 and "connection to the scheduler was lost" in errors


def test_a_result_is_asked_for_again_while_the_scheduler_dials_a_dead_worker(monkeypatch):
    requests, taken, loop = [], [], asyncio.new_event_loop()

    async def gather(future, asynchronous):
        requests.append(loop.create_future())
        if len(requests) == 1:
            return await requests[0]  # answered only after a later request
        if len(requests) == 2:
            requests[0].set_result("result")
        return "result"

    client = SimpleNamespace(
        gather=gather,
        loop=SimpleNamespace(asyncio_loop=loop),
        nthreads=lambda: {"tcp://127.0.0.1:1": 1},
        submit=lambda *_, **__: Mock(status="finished"),
    )
    monkeypatch.setattr(cluster, "_CENSUS_SECONDS", 0)
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    cluster.run_on_cluster(client, None, iter(["task"]), 1, None, taken.append)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()
    assert taken == ["result"] and len(requests) > 1


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(MorphloomError, match="No Dask scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        workflows.batch("aneurysms", write_picture(tmp_path / "a.png"), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()
