"""Fleets and sectors: the settings that arrange them, and limits divided among them."""
