"""The service around the pure core: its settings, its clock, its health and its threads."""
