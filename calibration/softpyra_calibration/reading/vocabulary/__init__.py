"""The words of column names, and what they mean."""
