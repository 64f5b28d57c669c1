"""What every stage works on: a table of cells, the numbers and fields in them, and the log of the file."""
