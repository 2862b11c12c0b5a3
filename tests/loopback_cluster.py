"""Runs a Dask scheduler (no argument) or a worker (the scheduler's address) on loopback only."""

import asyncio
import sys

HOST = "127.0.0.1"


def refuse_other_hosts(event, arguments):
    """Dask finds its own address by aiming a socket at a public one, unless it is told it."""
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != HOST:
            raise RuntimeError(f"{event} to {address} is not on loopback")


async def serve():
    from distributed import Scheduler, Worker

    local = {"host": HOST, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    if len(sys.argv) > 1:
        node = Worker(sys.argv[1], nthreads=1, memory_limit=0, **local)
    else:
        node = Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(refuse_other_hosts)
    asyncio.run(serve())
