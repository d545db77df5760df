# Real frictional contact problems; `socbench data fetch contact` gets them. See docs/contact.md.
problem:
  family: contact
  name:
    - Rover9770
    - NESpheres_10_1
    - OneObject-i1028-138
    - BoxesStack1-i100000-32
    - Confeti-ex03-Fc3D-SBM
    - Box_Stacks-i0122-82-5
    - Capsules-i101-404
    - spheres-in-a-box-98-i10000-256-10
    - FrictionContactProblem00071
    - gfc2d_granularflowonwall_00069_00350
methods:  # Pan and Chen's proximal method needs an objective, and Coulomb's law has none.
  - {solver: merit_lbfgs, function: {name: tau, tau: 2.5}}  # Chen and Pan
  - solver: {name: merit_descent, max_iterations: 10000}  # Hu, Huang and Lu
    function: {name: theta_p, theta: 0.5, p: 1.5}
  - {solver: smoothing_newton, function: huang_han_chen}  # Tang, Dong, Fang and Sun
  - {solver: penalty, function: phi5}  # Sun and Hao
  - {solver: gauss_seidel}  # the field's usual method
  - {solver: contact_newton}
accuracy: 1e-8
timeout: 2
history: true
