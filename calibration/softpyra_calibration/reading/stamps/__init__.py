"""The second stage: the time of each row, in the standard time of the station."""
