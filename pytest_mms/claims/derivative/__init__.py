"""The Taylor test of a derivative. docs/derivatives.md describes the method."""
