"""The models: published equations, their presets, and the trained network."""
