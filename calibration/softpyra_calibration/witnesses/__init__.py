"""Companions and neighbours at the desk: their files, what each is worth, and which unused columns could be one."""
