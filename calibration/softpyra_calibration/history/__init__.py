"""The tables that were read, as hours, days and months."""
