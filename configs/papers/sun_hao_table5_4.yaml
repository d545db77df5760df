title: Sun and Hao (2024), Table 5.4
problem:
  family: example
  name: sun_hao_3
  start: [[1], [-1], [10], [-10], [1e3], [1e6]]  # each fills the whole vector
methods:
  - {solver: {name: penalty, alpha: 100, mu: 1e-6}, function: [phi2, phi5, phi6, minus]}
  # The μ₀ that the printed φ₆ column implies, which is not the stated one.
  - {solver: {name: penalty, alpha: 100, mu: 1e-7}, function: phi6}
stop: published
