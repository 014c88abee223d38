"""Wearable, camera and gateway in three network namespaces that this test makes, joined by a fourth."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from fog_ros.core.person import UNKNOWN
from fog_ros.pipeline import Pipeline
from fog_ros.settings.config import Config
from fog_ros.simulation.scenarios import scenario

HERE = Path(__file__).resolve().parent
HOSTS = {"wearable": "10.77.0.1", "camera": "10.77.0.2", "gateway": "10.77.0.3"}
SITE = {
    "people": {"patient": {"sensors": {"left": {}, "right": {}}}},
    "cameras": {"hall": {}},
    "storage": {"bag": "none"},
    "network": {
        "domain_id": 0,
        "hosts": {
            "wearable": {"address": HOSTS["wearable"], "nodes": ["/patient/imu_driver"]},
            "camera": {"address": HOSTS["camera"], "nodes": ["/hall/*"]},
            "gateway": {"address": HOSTS["gateway"]},
        },
    },
}
PARTITION_S = 10
PATH = os.environ["PATH"] + ":/usr/sbin"


def space(name):
    return f"fog{os.getpid()}{name}"


def ip(words, **options):
    return subprocess.run(["ip", *words.split()], check=True, text=True, env={"PATH": PATH}, **options)


def lose(percent):
    """Of the packets that reach each host from the others."""
    rule = "" if percent == 100 else f"numgen random mod 100 < {percent}"
    chain = f"type filter hook input priority 0; iif eth0 {rule} counter drop;"
    rules = f"flush ruleset\ntable ip loss {{ chain in {{ {chain} }}; }}\n"
    for host in HOSTS:
        ip(f"netns exec {space(host)} nft -f -", input=rules)


def dropped_packets():
    rules = ip(f"netns exec {space('gateway')} nft list ruleset", capture_output=True).stdout
    return int(rules.split("packets ")[1].split()[0])


@pytest.fixture
def network():
    if not all(shutil.which(tool, path=PATH) for tool in ("ip", "nft")):
        pytest.skip("needs iproute2 and nftables")
    with ExitStack() as made:
        for name in ("switch", *HOSTS):
            try:
                ip(f"netns add {space(name)}", capture_output=True)
            except subprocess.CalledProcessError:
                pytest.skip("needs the right to make network namespaces")
            made.callback(ip, f"netns delete {space(name)}")
        switch = f"-n {space('switch')}"
        ip(f"{switch} link add bridge up type bridge")
        for host, address in HOSTS.items():
            ip(f"{switch} link add {host} up master bridge type veth peer eth0 netns {space(host)}")
            for words in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
                ip(f"-n {space(host)} {words}")
        yield


def start(host, folder):
    # Separate machines share no memory, and Fast DDS tells them apart by their machine ids.
    own_machine = f"""
        mount -t tmpfs shm /dev/shm && echo {host.encode().hex():0<32} > /dev/shm/id || exit
        [ ! -e /etc/machine-id ] || mount --bind /dev/shm/id /etc/machine-id
        exec "$@"
    """
    actor = [sys.executable, HERE / "host_actor.py", host, folder]
    environment = os.environ | {
        "PATH": PATH,
        "PYTHONPATH": os.pathsep.join([str(HERE.parent), os.environ.get("PYTHONPATH", "")]),
    }
    return subprocess.Popen(
        ["ip", "netns", "exec", space(host), "sh", "-c", own_machine, "sh", *actor], env=environment
    )


def test_loss_changes_nothing_and_a_partition_is_unknown_and_is_survived(network, tmp_path):
    (tmp_path / "site.yaml").write_text(json.dumps(SITE))
    (tmp_path / "heard.jsonl").touch()
    lose(5)
    actors = [start(host, tmp_path) for host in HOSTS]

    def heard(kind, after=0.0):
        entries = map(json.loads, (tmp_path / "heard.jsonl").read_text().split("\n")[:-1])
        return [each for each in entries if each["kind"] == kind and each["at"] > after]

    def current(after):
        """Decisions that came within a second of their sample."""
        states = heard("state", after)
        return [
            each
            for each in states
            if each["state"] != UNKNOWN and abs(each["at"] - each["stamp_ns"] / 1e9) < 1
        ]

    def until(condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline and all(actor.poll() is None for actor in actors)
            time.sleep(0.2)

    try:
        until(lambda: current(0.0) and heard("tracks"))
        episodes, dropped = heard("episode"), dropped_packets()
        lose(100)
        cut = time.time()
        time.sleep(PARTITION_S)
        mended = time.time()
        lose(5)
        until(lambda: current(mended) and heard("tracks", mended))
    finally:
        (tmp_path / "stop").touch()
        for actor in actors:
            actor.wait(timeout=120)

    trial = scenario("demo")
    offline = Pipeline(Config(), ("left", "right")).process(
        {foot: trial.raw(foot) for foot in ("left", "right")}
    )
    expected = [(each.onset_ns, each.end_ns) for *_, states in offline for each in states.episodes]
    assert dropped > 50
    assert [(each["onset_ns"], each["stamp_ns"]) for each in episodes] == expected != []
    meanwhile = [each["state"] for each in heard("state", cut + 2) if each["at"] < mended]
    assert len(meanwhile) > PARTITION_S
    assert set(meanwhile) == {UNKNOWN}
    late = [each for each in heard("state", mended) if each["state"] != UNKNOWN]
    assert sum(cut < each["stamp_ns"] / 1e9 < mended for each in late) >= 10 * PARTITION_S - 2
    print(f"decisions were current again {current(mended)[0]['at'] - mended:.2f} s after the partition")
