"""`python -m seisflow` is `sf`."""

from seisflow.runner.main import main

main()
