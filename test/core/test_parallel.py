import os
import signal
import subprocess
import sys
import time

SCRIPT = """
import signal, sys, time
from pathlib import Path
from fog_ros.core.parallel import map_jobs

def job(number):
    try:
        Path(f"{number}.begun").touch()
        time.sleep(30)
    finally:
        Path(f"{number}.closed").touch()

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        list(map_jobs(job, range(8), 2))
    except KeyboardInterrupt:
        sys.exit(130)
"""


def test_ctrl_c_lets_running_jobs_close_their_files_and_begins_no_more(tmp_path):
    (tmp_path / "jobs.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "jobs.py"], cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while process.poll() is None and len(list(tmp_path.glob("*.begun"))) < 2:
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1]
    assert (process.returncode, errors) == (130, "")
    assert {path.name for path in tmp_path.glob("?.*")} == {"0.begun", "0.closed", "1.begun", "1.closed"}
