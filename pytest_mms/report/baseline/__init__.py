"""The baseline: its file, the comparison of a study with its entry, and updates."""
