"""Models and linear programs as frozen arrays, and the protocol that solvers follow."""
