import subprocess
import sys

# In a process of its own, as other tests have loaded the kernels into this one.
PROGRAM = """
import gc
from numba.core.dispatcher import Dispatcher
from fog_ros.nodes.parcel import Parcel, decode, encode
from fog_ros.pipeline import Pipeline
from fog_ros.recordings.streams import part
from fog_ros.settings.config import Config
from fog_ros.simulation.scenarios import scenario
from fog_ros.warm_up import warm_up

def loaded():
    kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
    return {(each.__name__, str(signature)) for each in kernels for signature in each.signatures}

trial = scenario("mixed", duration_s=120, rate_hz=200)
raw = {foot: trial.raw(foot) for foot in ("left", "right", "waist")}
warm_up(Config(), sensors=list(raw))
before, pipeline = loaded(), Pipeline(Config(), list(raw))
assert len(before) > 5
for start in [*range(0, 9000, 20), *range(9500, 24000, 20)]:
    chunk = Parcel(0, tuple((foot, part(each, slice(start, start + 20))) for foot, each in raw.items()))
    list(pipeline.process(dict(decode(encode(chunk)).items)))
assert loaded() == before, loaded() - before
"""


def test_no_kernel_is_loaded_after_the_warm_up():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
