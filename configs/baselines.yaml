# The field's standard methods against the five papers', on problems that all of them take.
problem:
  - {family: spd_soclcp, n: [50, 200], seed: {range: [0, 5]}}
  - {family: convex_qp, n: 100, cone_size: [5, 20], density: 0.3, seed: {range: [0, 5]}}
  - {family: example, name: [sun_hao_3, sun_hao_5]}
methods:
  # The baselines
  - {solver: semismooth_newton, function: [fb, nr]}
  - {solver: regularised_smoothing}
  - {solver: gauss_seidel}
  - {solver: smoothing_newton, function: [smoothed_fb, softplus]}
  - {solver: merit_lbfgs, function: [yamashita_fukushima, implicit_lagrangian]}
  # The papers
  - {solver: merit_lbfgs, function: {name: tau, tau: 2.5}}  # Chen and Pan
  - solver: {name: merit_descent, max_evaluations: 10000}  # Hu, Huang and Lu
    function: {name: theta_p, theta: 0.5, p: 1.5}
  - {solver: smoothing_newton, function: huang_han_chen}  # Tang, Dong, Fang and Sun
  - {solver: penalty, function: phi5}  # Sun and Hao
  - {solver: proximal, function: d1}  # Pan and Chen
accuracy: 1e-4
