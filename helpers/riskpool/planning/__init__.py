"""The paper's models, each handed to a solver core. Imports `base`, `model` and `solvers`."""

# riskpool.planning was released as a module, and keeps that module's names.
from riskpool.planning.multilocation import *  # noqa: F403
