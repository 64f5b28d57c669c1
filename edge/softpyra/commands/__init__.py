"""The commands that a station has, other than the service and the simulator."""
