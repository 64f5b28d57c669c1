"""The learned model on whole histories at once, and its adaptation to a site."""
