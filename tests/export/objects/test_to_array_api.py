"""Array libraries as namespaces: PyTorch, and the standard's own strict implementation."""

import numpy as np
import pytest
from conformance import AT, PROBLEM, SPECIAL, TakesArrays, each

torch = pytest.importorskip("torch")
strict = pytest.importorskip("array_api_strict")
compatible = pytest.importorskip("array_api_compat.torch")


class TestStrict(TakesArrays):
    target = strict
    lacks = SPECIAL

    def evaluate(self, field, at):
        """The time stays a Python number."""
        at = {name: self.target.asarray(x) if np.ndim(x) else x for name, x in at.items()}
        with np.errstate(invalid="ignore"):
            return each(np.from_dlpack, field.to(self.target, **at))

    @pytest.mark.parametrize(("text", "dtype"), [("Max(u, 0.5)", "float32"), ("c*u", "complex64")])
    def test_precision_follows_the_points(self, text, dtype):
        x = self.target.ones(3, dtype=self.target.float32)
        found = PROBLEM.field(text).at(y=np.ones(3)).to(self.target, x=x, t=0.3)
        assert found.dtype == getattr(self.target, dtype)

    def test_whole_numbers_become_doubles(self):
        found = PROBLEM.field("x^4").to(self.target, x=self.target.asarray(100_001), y=0, t=0)
        assert float(found) == pytest.approx(100_001**4, rel=1e-15)


class TestTorch(TestStrict):
    target = torch
    lacks = SPECIAL - {"erf", "erfc"}


class TestTorchThroughCompat(TestTorch):
    target = compatible


def test_constants_go_to_the_device_of_the_points():
    device = strict.Device("device1")
    found = PROBLEM.source.to(strict, x=strict.ones(3, device=device), y=AT["y"][:3], t=0)
    assert found.device == device


def test_torch_differentiates_the_result():
    x = torch.tensor(AT["x"], requires_grad=True)
    PROBLEM.exact.to(torch, x=x, y=0.5, t=0.3).sum().backward()
    np.testing.assert_allclose(x.grad, PROBLEM.field("diff(u, x)")(AT["x"], 0.5, 0.3), 1e-14)
