"""T-norms: how the possibilities of two quantities combine into a joint one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Matrix, Vector

_SHARES = np.linspace(0.0, 1.0, 129)


class TNorm(ABC):
    @abstractmethod
    def __call__(self, first: float, second: float) -> float:
        """The joint possibility."""

    @abstractmethod
    def _contour(self, alphas: Vector) -> tuple[Matrix, Matrix]:
        """A row for each α above 0: pairs of possibilities whose joint possibility is α."""


@dataclass(frozen=True)
class Minimum(TNorm):
    """T(a, b) = min(a, b): errors that never make up for each other, so that widths add."""

    def __call__(self, first: float, second: float) -> float:
        return min(first, second)

    def _contour(self, alphas: Vector) -> tuple[Matrix, Matrix]:
        return alphas[:, None], alphas[:, None]


@dataclass(frozen=True)
class Frank(TNorm):
    """T(a, b) = log_γ(1 + (γᵃ − 1)(γᵇ − 1)/(γ − 1)): errors that partly cancel.

    With γ = 0.1, two independent Gaussians add almost as they do in probability (Cristaldi,
    Ferrero, Leone and Salicone). Toward 0 it becomes the minimum, and toward 1 the product.
    """

    gamma: float = 0.1

    def __post_init__(self) -> None:
        if not 0 < self.gamma < 1:
            raise InputError(f"gamma: must lie strictly between 0 and 1, not {self.gamma}")

    def __call__(self, first: float, second: float) -> float:
        return float(self._inverse(self._generator(first) * self._generator(second)))

    def _generator(self, possibility: Vector | float) -> Vector:
        """The scale on which this t-norm is a plain product."""
        return np.asarray(np.expm1(possibility * np.log(self.gamma)) / (self.gamma - 1))

    def _inverse(self, generated: Vector) -> Vector:
        possibility = np.log1p(generated * (self.gamma - 1)) / np.log(self.gamma)
        return np.asarray(np.minimum(possibility, 1.0))

    def _contour(self, alphas: Vector) -> tuple[Matrix, Matrix]:
        first = self._inverse(self._generator(alphas)[:, None] ** _SHARES)
        return first, first[:, ::-1]
