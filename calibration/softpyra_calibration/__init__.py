"""The desk side of softpyra: history files in, coefficients and estimates out."""
