"""sf-batch: a pipeline in parts, on this machine or on a Slurm cluster."""
