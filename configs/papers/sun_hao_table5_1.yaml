title: Sun and Hao (2024), Table 5.1
problem: {family: example, name: sun_hao_1, start: [0, 2]}
function: [phi2, phi5, phi6]
solver: {name: penalty, single: true, mu: 1e-5, alpha: [100, 400, 1600, 6400, 25600, 102400]}
stop: published
