"""Values and stamps against physics, which settles a unit or shows a mistake."""
