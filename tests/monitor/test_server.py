import json
import socket
from http.client import HTTPConnection
from pathlib import Path

import pytest

import petri
from petri.monitor.sources import Seeded
from petri.monitor.watch import Watch

EXAMPLES = Path(__file__).parents[2] / "examples"
FIRE = EXAMPLES / "firefighters.mallet"


@pytest.mark.parametrize(
    "name",
    ["firefighters.mallet", "kitchen.mallet", "commuter.3apl", "contract-net.eccs", "tower.goal", "printer.metatem"],
)
def test_the_monitor_shows_the_run_of_the_same_seed_however_it_is_looked_at(name):
    net = petri.load(EXAMPLES / name)
    for seed in range(3):
        watch, frames = Watch(Seeded(net, seed, None)), []
        while not (batch := watch.frames(len(frames), 7))["status"]:
            frames += batch["frames"]
            watch.moment(len(frames) // 2)
        frames += batch["frames"]
        result = petri.run(net, seed=seed)
        shown = [(agents, text) for frame in frames for kind, agents, text in frame.get("log", ()) if kind != "note"]
        assert shown == [(act.agents, act.action) for act in result.actions]
        assert (batch["status"], watch.timeline.marking_at(len(frames))) == (result.status, result.marking)


def test_restarting_after_steering_gives_the_first_run_again():
    watch = Watch(Seeded(petri.loads("(team t (a b c)) (start t (go)) (ioper go ())", "mallet"), 0, None))
    first = watch.frames(0, 100)["frames"]
    revisions = [watch.fire(1, number)["revision"] for number in range(3)]
    assert revisions[-1] >= 2
    watch.restart()
    assert watch.frames(0, 100)["frames"] == first


@pytest.fixture
def post(serve):
    monitor = serve(lambda: Seeded(petri.load(FIRE), 0, None))

    def post(path, body="{}", **headers):
        connection = HTTPConnection("127.0.0.1", monitor.port)
        connection.request("POST", path, body, {"X-Token": monitor.address.split("#")[1], **headers})
        response = connection.getresponse()
        return response.status, json.loads(response.read())

    return post


@pytest.mark.parametrize("path", ["/opening", "/frames", "/moment", "/fire", "/restart", "/query"])
def test_every_call_needs_the_token_and_our_own_host_and_origin(post, path):
    for headers in ({"X-Token": ""}, {"X-Token": "é"}, {"Host": "other.example"}, {"Origin": "http://other.example"}):
        assert post(path, **headers)[0] == 403
    assert post(path)[0] in (200, 400)


@pytest.mark.parametrize("body", ["[", "[]", '{"position": "1"}', '{"position": -1}', '{"position": 999}'])
def test_a_bad_request_is_told_why(post, body):
    status, answer = post("/moment", body)
    assert (status, list(answer)) == (400, ["error"])


def test_a_busy_port_gets_a_clear_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("monitor", FIRE, "--port", taken.getsockname()[1])
    assert (result.exit_code, "address already in use" in result.stderr) == (2, True)


def test_too_long_a_request_is_told_so_in_json(post):
    body = json.dumps({"position": 0, "text": "a" * 100_000})
    assert post("/query", body) == (413, {"error": "a request may have at most 100,000 bytes"})
