# The five papers' methods and our own, on the same problems, to the same accuracy.
problem:
  - {family: spd_soclcp, n: [50, 200], seed: {range: [0, 5]}}
  - {family: convex_qp, n: 100, cone_size: 20, density: 0.3, seed: {range: [0, 5]}}
  - {family: example, name: [sun_hao_3, sun_hao_5]}
methods:
  - {solver: merit_lbfgs, function: {name: tau, tau: 2.5}}  # Chen and Pan
  - solver: {name: merit_descent, max_iterations: 10000}  # Hu, Huang and Lu
    function: {name: theta_p, theta: 0.5, p: 1.5}
  - {solver: smoothing_newton, function: huang_han_chen}  # Tang, Dong, Fang and Sun
  - {solver: penalty, function: phi5}  # Sun and Hao
  - {solver: proximal, function: d1}  # Pan and Chen
  - {solver: newton}
accuracy: 1e-4
history: true  # for the convergence plots of `socbench report`
