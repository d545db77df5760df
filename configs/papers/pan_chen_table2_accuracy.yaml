# Six of the table's ten problems, as these runs are long.
title: Pan and Chen (2008), Table 2 at one accuracy
problem: {family: convex_qp, n: 1000, cone_size: 100, density: 0.01, seed: {range: [1, 7]}}
methods:
  - {solver: proximal, function: [d1, d2]}
  - {solver: {name: merit_lbfgs, max_evaluations: 50000}, function: fb}
accuracy: 1e-3
