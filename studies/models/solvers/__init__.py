"""Expensive models, which are run one time history at a time. See docs/solvers.md."""
