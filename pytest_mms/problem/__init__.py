"""Problem and Field, solution builders and blind spots.

Other folders look inside a problem through `introspection`, and change one through `perturbed`.
"""
