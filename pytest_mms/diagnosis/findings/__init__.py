"""The search for the cause of a failed study."""
