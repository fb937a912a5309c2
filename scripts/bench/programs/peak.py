"""Run a shell command, and print its seconds and the megabytes of its largest process."""

import os
import sys
import time

started = time.perf_counter()
child = os.posix_spawnp("bash", ["bash", "-o", "pipefail", "-ec", sys.argv[1]], os.environ)
_, status, usage = os.wait4(child, 0)
per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
print("\n", time.perf_counter() - started, usage.ru_maxrss / per_megabyte)
sys.exit(bool(status))
