"""Optimal design in neuron biophysics."""
