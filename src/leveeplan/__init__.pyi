from leveeplan.api.hexagons import Network as Network
from leveeplan.api.hexagons import hexagon_network as hexagon_network
from leveeplan.api.hexagons import solve_runs as solve_runs
from leveeplan.api.levees import Flood as Flood
from leveeplan.api.levees import Plans as Plans
from leveeplan.api.levees import cost_lines as cost_lines
from leveeplan.api.levees import flood_terrain as flood_terrain
from leveeplan.api.levees import optimise_levees as optimise_levees
from leveeplan.api.storms import Storm as Storm
from leveeplan.api.storms import simulate_storm as simulate_storm
from leveeplan.api.study import Study as Study
from leveeplan.api.study import load_study as load_study
from leveeplan.errors import InputError as InputError

__version__: str
