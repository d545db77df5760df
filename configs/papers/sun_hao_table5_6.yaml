title: Sun and Hao (2024), Table 5.6
problem:
  family: example
  name: sun_hao_5
  start: [[1], [-1], [10], [-10], [1e3], [1e6]]  # each fills the whole vector
methods:
  - {solver: {name: penalty, alpha: 100, mu: 1e-6}, function: [phi2, phi5, phi6, minus]}
  # The μ₀ that Table 5.5's φ₆ column implies, where the same one is stated.
  - {solver: {name: penalty, alpha: 100, mu: 1e-8}, function: phi6}
stop: published
