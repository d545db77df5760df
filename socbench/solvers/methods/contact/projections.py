"""The law as r = Π(r − ρu), for any ρ > 0. Each Π here takes z = r − ρu, a row for each contact."""

from typing import Protocol

import numpy as np

from socbench.cones import Vector

_PLANE = np.eye(2)


class Projection(Protocol):
    value: Vector

    def __init__(self, mu: Vector, z: Vector) -> None: ...

    def jacobian(self) -> Vector:
        """A 3 × 3 block of a generalised Jacobian for each contact."""


class AlartCurnier:
    """Coulomb's law: p_N = max(0, z_N), and p_T is z_T cut back to the disc of radius μ·p_N."""

    def __init__(self, mu: Vector, z: Vector) -> None:
        self._mu, self._z = mu, z
        self._length = length = np.hypot(z[:, 1], z[:, 2])
        normal = self._normal()
        self._cut = length >= mu * normal
        self._kept = np.where(self._cut, mu * normal / np.where(length > 0, length, 1.0), 1.0)
        self.value = z * self._kept[:, None]
        self.value[:, 0] = normal

    def _normal(self) -> Vector:
        return np.maximum(self._z[:, 0], 0.0)

    def _normal_gradient(self, t: Vector) -> Vector:
        gradient = np.zeros_like(self._z)
        gradient[:, 0] = self._z[:, 0] > 0
        return gradient

    def jacobian(self) -> Vector:
        """Where z_T is cut, p_T = μ·p_N·t for the unit vector t along it."""
        t = self._z[:, 1:] * (self._cut / np.where(self._length > 0, self._length, 1.0))[:, None]
        J = np.empty((len(t), 3, 3))
        J[:, 0] = gradient = self._normal_gradient(t)
        J[:, 1:] = (self._mu[:, None] * t)[:, :, None] * gradient[:, None, :]
        J[:, 1:, 1:] += self._kept[:, None, None] * (_PLANE - t[:, :, None] * t[:, None, :])
        return J


class OntoCone(AlartCurnier):
    """The relaxation: the nearest point of the friction cone. It differs in p_N alone."""

    def _normal(self) -> Vector:
        mu, normal = self._mu, self._z[:, 0]
        return np.maximum(np.maximum(normal, (normal + mu * self._length) / (1 + mu * mu)), 0.0)

    def _normal_gradient(self, t: Vector) -> Vector:
        mu = np.where(self._cut, self._mu, 0.0)
        gradient = np.column_stack((np.ones(len(t)), mu[:, None] * t))
        return gradient * ((self.value[:, 0] > 0) / (1 + mu * mu))[:, None]
