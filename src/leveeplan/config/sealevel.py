"""Where the water levels come from."""

from leveeplan.config.base import Settings


class SeaLevel(Settings):
    """The sea."""
