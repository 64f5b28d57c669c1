"""Leave out of a calibration the days and the spells that cannot be trusted."""
