title: Sun and Hao (2024), Figures 1 and 2
problem: sun_hao_1
function: [minus, phi1, phi2, phi3, phi4, phi5, phi6]
solver: penalty
curves: {mu: [0.5, 0.2, 0.1, 0.01], t: {linspace: [-0.5, 0.5, 201]}}
