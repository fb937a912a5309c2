"""Arguments, standard streams, signals and exit codes."""
