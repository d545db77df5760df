# Our Newton solvers against two established ones. It needs the `baselines` extra, and the data:
#   socbench data fetch dimacs
problem:
  family: dimacs
  name: [nb, nb_L1, nb_L2, nb_L2_bessel, nql30, qssp30, sched_50_50_scaled]
solver: [newton, smoothing_newton, clarabel, scs]  # Add ecos where it is installed.
accuracy: 1e-6
timeout: 60
