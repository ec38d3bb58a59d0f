"""From a design problem to a checked solution: programs, refinement, prices and conflicts."""
