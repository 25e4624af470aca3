"""The paper's model: cells of mean height, each raised whole. docs/hexagons.md describes it.

Here                            In the paper                     In the field
cell of interest, of relevance  grid i in Φ, in Ψ                exposure; land that only carries water
network                         the at-risk network
FloodGraph                                                       that of one level, after presolve
tide_m, surge_m                 the sea level state (s, ŝ)       still-water levels, each with the tide
inundation, surge damage        permanent g, temporary f         loss to the tide; a linear damage curve
path, Future                    sea level states path            a scenario, with its probability
decision                        a period and the state before    a node of the scenario lattice
step, water (SeaStates)         a transition, the next state     an arc, a realisation
run, Parameters                 one solve, for d, m, c, f and b  an instance
Terms                                                            its prices and right-hand sides
foresight                       the simulation approach          the wait-and-see solution
adaptive                        the multi-stage program          a Markov policy
fixed                                                            a here-and-now plan
printed model                   (3)-(25)                         the big-M formulation
cut formulation, tight                                           potentials, as in a minimum cut
Pool, Allowance                                                  the solution pool; a deterministic limit
baseline                                                         a plan to compare with, in yardsticks.csv
"""
