"""The forms in which records reach a broker. Each has its own connection, since each needs a will."""
