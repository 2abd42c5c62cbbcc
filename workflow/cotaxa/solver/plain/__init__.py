"""This solver needs numpy alone. It serves machines on which the compiled one cannot run."""
