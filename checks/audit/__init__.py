"""Measure the gate's power on planted faults, and its tolerance of sound solvers."""
