# Our copy of the paper lacks the figure, so the grid of θ is ours.
title: Hu, Huang and Lu (2010), Figure 2
problem: hayashi_ncp
function:
  - {name: theta_p, theta: [0.1, 0.25, 0.5, 0.75, 0.9, 1], p: [1.25, 1.5, 1.75, 2]}
  - {name: theta_p, theta: [1.25, 1.5, 1.75, 1.9], p: 2}
solver: merit_descent
stop: published
accuracy: 1e-2  # The published rule stops near 1e-3.
