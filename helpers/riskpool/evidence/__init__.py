"""How good a plan is: certificates and backtests. Imports `planning` and the layers under it."""
