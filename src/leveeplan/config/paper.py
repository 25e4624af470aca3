"""Settings of the paper's experiments."""

from pydantic import Field

from leveeplan.config.base import Settings


class RandomNetworks(Settings):
    """The random networks of the paper's section EC.5."""

    count: int = Field(default=0, ge=0)
    """How many to make and sweep; 0 for none."""
