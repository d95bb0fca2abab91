"""The live what-if: a method's advice, computed while the request waits and never stored."""
