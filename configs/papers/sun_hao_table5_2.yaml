title: Sun and Hao (2024), Table 5.2
problem: {family: example, name: sun_hao_1, start: [0, 2]}
function: [phi2, phi5, phi6]
solver: {name: penalty, single: true, alpha: 1000, mu: [0.5, 0.2, 0.1, 0.01, 0.001, 0.0001]}
stop: published
