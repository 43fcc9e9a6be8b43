"""The floating roof's equations for scipy's RK45, assembled apart from tankuq's integrator."""

import numpy as np
from scipy import integrate, linalg

import uq
from uq._types import Array
from uq.tanks.plate import liquid_roots, plate_modes


def rk45_peak(tank: uq.Tank, motion: uq.Motion, rtol: float) -> float:
    """Eq. 42 in the plate's own modes, under one component. The edge's peak [m]."""
    roof, radius, density = tank.floating_roof, tank.radius, tank.liquid_density
    plate, count = roof.uniform_plate(radius), roof.modes
    modes, roots = plate_modes(count, plate.poisson), liquid_roots()
    liquid = radius / (roots * np.tanh(roots * tank.depth / radius))
    mass = plate.density * plate.thickness * np.eye(count)
    mass += density * modes.on_liquid * liquid @ modes.on_liquid.T
    stiffness = np.diag(density * uq.GRAVITY + plate.rigidity * (modes.roots / radius) ** 4)
    first, third = np.sqrt(linalg.eigvalsh(stiffness, mass))[[0, 2]]
    damping = 2 * roof.damping * (first * third * mass + stiffness) / (first + third)
    inverse = np.linalg.inv(mass)
    linear = np.block(
        [[0 * mass, np.eye(count)], [-inverse @ stiffness, -inverse @ damping]],
    )
    load, bent = -inverse[:, 0] * density * radius / 2, inverse[:, 1:]
    cubic = plate.stretching / radius**4 * _tensor(modes.membrane.sum(axis=0), count - 1)
    cubic = np.tensordot(bent, cubic, 1).reshape(-1, count - 1) * roof.large_deflection
    ground = np.append(motion.acceleration[0], 0.0)
    times = motion.dt * np.arange(len(ground))

    def rate(time: float, state: Array) -> Array:
        b, found = state[1:count], linear @ state
        stretch = ((cubic @ b).reshape(-1, count - 1) @ b).reshape(count, -1) @ b
        index = min(int(time / motion.dt), len(ground) - 2)
        now = ground[index] + (ground[index + 1] - ground[index]) * (time / motion.dt - index)
        found[count:] += load * (now if time < times[-1] else 0.0) - stretch
        return found

    end = times[-1] + 3 * 2 * np.pi / first
    solution = integrate.solve_ivp(
        rate,
        (0, end),
        np.zeros(2 * count),
        method="RK45",
        t_eval=np.arange(0, end, 0.02),
        rtol=rtol,
        atol=rtol / 1000,
    )
    return float(np.abs(modes.edge @ solution.y[:count]).max())


def _tensor(membrane: Array, count: int) -> Array:
    """The thesis's chi: the force is chi[i, j, k, l] b[j] b[k] b[l]."""
    i, j = np.triu_indices(count)
    spread = np.zeros((len(i), count, count))
    spread[np.arange(len(i)), i, j] += 0.5
    spread[np.arange(len(i)), j, i] += 0.5
    return 2 * np.einsum("pij,pq,qkl->ijkl", spread, membrane, spread, optimize=True)
