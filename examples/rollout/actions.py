"""The operators of rollout.mallet. Set SICK_HOST=east to see the team fall back."""

import os
from http.client import HTTPConnection

import fleet

import petri

ADDRESS = fleet.start(os.environ.get("SICK_HOST"))


def request(method, host, body=None, headers=None):
    connection = HTTPConnection(*ADDRESS, timeout=5)
    try:
        connection.request(method, f"/{host}", body, headers or {})
        response = connection.getresponse()
        if response.status != 200:
            raise OSError(f"{host} answered {response.status}")
        return response.read().decode()
    finally:
        connection.close()


@petri.action(timeout=10)
def deploy(ctx, version):
    request("PUT", ctx.agents[0], version, {"Idempotency-Key": ctx.key})


@petri.action(timeout=10)
def probe(ctx, host):
    ctx.tell(f"serves({host}, {request('GET', host)})")


@petri.action
def alert(ctx, version):
    for host in ("canary", "east", "west"):
        ctx.tell(f"back_on({host}, {request('GET', host)})")
