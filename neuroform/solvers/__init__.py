"""Vectors to optima: IPOPT, CVXPY, continuation, executors. No biology, no mesh."""
