"""Settings of the planner's page."""

from pydantic import Field

from leveeplan.config.base import Settings


class Plan(Settings):
    """plan.html and plan.gpkg."""

    origins: int = Field(default=4, ge=1, le=16)
    """On how many placements of the grid the plan is made, the study's own included."""
