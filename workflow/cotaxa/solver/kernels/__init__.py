"""These are the kernels of the compiled solver. docs/kernels.md says how to change one."""
