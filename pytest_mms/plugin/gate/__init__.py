"""The baseline gate within a pytest run: finding the file, checking each test, and updating."""
