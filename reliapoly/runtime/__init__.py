"""Jobs and their limits, tasks, costs, checkpoints and files."""
