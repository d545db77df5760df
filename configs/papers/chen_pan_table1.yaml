# It needs the data: socbench data fetch dimacs
title: Chen and Pan (2010), Table 1
problem: {family: dimacs, name: [nb, nb_L2, nb_L2_bessel]}
function: {name: tau, tau: [0.05, 0.1, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 3.9]}
solver: merit_lbfgs
stop: published
