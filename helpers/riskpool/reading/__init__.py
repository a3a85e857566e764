"""Demand, coordinates and lane costs from files as people save them. Imports only `base`."""

from riskpool.reading.coordinates import read_coordinates
from riskpool.reading.demand import read_demand
from riskpool.reading.lanes import read_lane_costs
from riskpool.reading.notes import DataFileWarning

__all__ = ["DataFileWarning", "read_coordinates", "read_demand", "read_lane_costs"]
