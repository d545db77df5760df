title: Pan and Chen (2008), Table 2
problem: {family: convex_qp, n: 1000, cone_size: 100, density: 0.01, seed: {range: [1, 11]}}
methods:
  - {solver: proximal, function: [d1, d2]}
  # This paper stops the merit method at (2f)^½ ≤ 1e-4, whatever the gap.
  - solver: {name: merit_lbfgs, merit_tolerance: 5e-9, gap_tolerance: 1e300, max_evaluations: 50000}
    function: fb
stop: published
accuracy: 1e-2  # The published rules stop at gaps near 1e-3.
