"""Where the terrain, the region and the assets come from."""

from pydantic import ConfigDict

from leveeplan.config.base import Settings


class Site(Settings):
    """The place."""

    model_config = ConfigDict(extra="allow")
