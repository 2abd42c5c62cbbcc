"""This package simulates data: the bundled example, and the simulation study of the paper."""
