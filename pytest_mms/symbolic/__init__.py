"""Text to Problem: parsing, operators, fields, code export and the catalog."""
