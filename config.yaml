# The paper's settings. A study file is laid over them, and `--config` over both.
# docs/settings.md lists every setting.
study: studies/demo.yaml

# Table 1: every combination is solved on every sea level path.
sweep:
  discount_rate: [0.03, 0.05, 0.07]  # d, a year
  min_raise_m: [1, 3, 5]  # m
  cost_usd_per_km_m: [5_000_000, 15_000_000, 25_000_000]  # c
  damage_scale: [0.75, 1.0, 1.25]  # multiplies f
  budget_usd:  # b, a period, not carried over
    [0, 25_000_000, 50_000_000, 75_000_000, 100_000_000, 150_000_000, 200_000_000, 400_000_000, 600_000_000]

accounting:
  budget_basis: nominal  # as in Table 2; equation (9) has `discounted`

solver:
  name: highs
  gap: 0.01  # stop once a run is proven within 1%

policies:
  surge: lasting  # one surge level holds for a whole path
