"""No kernel may be left to compile once images come."""

import subprocess
import sys

CHECK = """
from numba.core.dispatcher import Dispatcher
from fog_ros.vision import background, figures, heading, plan_view
from fog_ros.vision.warm_up import warm_up
from vision.staging import Stage, walking

def signatures():
    members = [each for module in (background, figures, heading, plan_view) for each in vars(module).values()]
    return [len(k.signatures) for k in members if isinstance(k, Dispatcher) and k.stats.cache_path]

warm_up()
print(signatures())
Stage(colour=True).play(2, lambda t: [walking((2, 0), (5, 0), t)])
print(signatures())
"""


def test_the_warm_up_loads_every_kernel_in_its_only_signature(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", CHECK], cwd=pytestconfig.rootpath / "test", capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [str([1] * 7)] * 2, done.stderr
