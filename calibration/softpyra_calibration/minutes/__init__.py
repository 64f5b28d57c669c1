"""What readings every few minutes show, for whole histories at once: softpyra.models.minutes with arrays."""
