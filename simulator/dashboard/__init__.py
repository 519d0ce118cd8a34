"""The live page, which needs the ``view`` extra."""
