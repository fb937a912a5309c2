"""Benchmarks beside the programs that users would pick instead. Run them with `make bench`."""
