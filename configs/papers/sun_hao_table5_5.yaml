title: Sun and Hao (2024), Table 5.5
problem:
  family: example
  name: sun_hao_4
  start: [[1], [-1], [10], [-10], [1e3], [1e6]]  # each fills the whole vector
function: [phi2, phi5, phi6, minus]
solver: {name: penalty, alpha: 100, mu: 1e-6}
stop: published
