"""Checks of input, errors, display and export. Imports nothing else from riskpool."""
