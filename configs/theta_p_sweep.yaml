# θ × p for Hu, Huang and Lu's function. `socbench report` draws the heat map.
problem: {family: random_soclcp, n: 100, seed: {range: [0, 6]}}
function: {name: theta_p, theta: [0.1, 0.25, 0.5, 0.75, 1], p: [1.25, 1.5, 1.75, 2]}
solver: merit_descent
