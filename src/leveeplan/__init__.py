"""Where, when and how high to build levees. docs/contributing.md says what is public."""

__version__ = "0.1.0"
