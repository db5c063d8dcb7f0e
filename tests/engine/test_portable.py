"""The same input, settings and seed give the same bytes on any processor."""

import ast
import math
import os
import platform
import re
import subprocess
import sys

import numpy as np
import pytest
from checkout import ROOT

from tilewright.engine import portable
from tilewright.engine.filters import gaussian_matrix, mix_rows

RANDOM = np.random.default_rng(0)
WIDE = np.exp(RANDOM.uniform(-20, 20, 40000))
SIGNED = RANDOM.uniform(-30, 30, 40000)

UNPORTABLE = re.compile(
    "linalg fft polynomial dot vdot vecdot inner matmul tensordot einsum convolve correlate cov "
    "corrcoef polyfit interp exp exp2 expm1 log log2 log10 log1p logaddexp logspace geomspace pow "
    "power float_power cbrt hypot dist erf gamma sin cos tan sinh cosh tanh sinc asin acos atan "
    "atan2 arcsin arccos arctan arctan2 arctanh angle hanning hamming blackman kaiser argpartition "
    "complex64 complex128 conj normal lognormal gumbel multivariate_normal".replace(" ", "|")
)
# They choose files and compute no pixel.
EXEMPT = ("naming", "library", "portable.py")


def is_unportable(node, parent):
    match node:
        case ast.Attribute(ast.Name("np" | "math" | "random"), name) if UNPORTABLE.fullmatch(name):
            return True
        case ast.ImportFrom("numpy" | "math", names):
            return any(UNPORTABLE.fullmatch(each.name) for each in names)
        case ast.BinOp(op=ast.MatMult()) | ast.AugAssign(op=ast.MatMult()):
            return True
        case ast.BinOp(base, ast.Pow(), exponent) | ast.AugAssign(base, ast.Pow(), exponent):
            # Powers of whole numbers are exact.
            is_whole = re.fullmatch(r"\d+|.*\.colours", ast.unparse(base)) and re.fullmatch(
                r"\w+|(round|max)\(.*", ast.unparse(exponent)
            )
            return not (is_whole or ast.unparse(exponent) == "2")
        case ast.Call(ast.Attribute(attr="argsort")):
            return "kind='stable'" not in ast.unparse(node)
        case ast.Attribute(ast.Name("np"), "partition"):
            return f"np.sort({ast.unparse(parent)}" not in ast.unparse(parent.statement)
        case ast.Attribute(attr="dot") | ast.keyword("fastmath") | ast.Name("pow"):
            return True
        case ast.Constant(complex() | "fastmath"):
            return True
    return False


def unportable_lines(code):
    found = set()
    for parent in ast.walk(ast.parse(code)):
        for node in ast.iter_child_nodes(parent):
            node.statement = node if isinstance(node, ast.stmt) else getattr(parent, "statement", 0)
            if is_unportable(node, parent):
                found.add(node.lineno)
    return sorted(found)


def test_the_engine_and_the_samples_keep_to_the_rule():
    engine = ROOT / "engine"
    paths = [p for p in engine.rglob("*.py") if p.relative_to(engine).parts[0] not in EXEMPT]
    assert len(paths) > 100
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in (*paths, ROOT / "tools" / "sample.py", ROOT / "tests" / "samples.py")
        for line in unportable_lines(path.read_text(encoding="utf-8"))
    ]
    assert not found, "See engine/portable.py for what to use instead."


def test_the_scan_finds_each_kind():
    code = (
        "a @ b; a.dot(b); np.exp(a); math.log(a); np.linalg.eigh(a); a ** 3; a **= 0.5; 2 ** 0.5; "
        "1j * a; a.argsort(); np.partition(a, 3)[:3].sum(); njit(fastmath=True); "
        "from math import cos"
    )
    assert unportable_lines(code.replace("; ", "\n")) == list(range(1, 14))


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86's kernels")
def test_an_old_processor_gives_the_same_bytes(tmp_path):
    umath = sys.modules.get("numpy._core._multiarray_umath") or np.core._multiarray_umath
    old = {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": " ".join(umath.__cpu_dispatch__),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CACHE_DIR": os.environ["NUMBA_CACHE_DIR"] + "-generic",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX",
    }

    def digests(name, variables):
        result = subprocess.run(
            [sys.executable, ROOT / "tests" / "digests.py", tmp_path / name],
            env=os.environ | variables | {"PYTHONPATH": str(ROOT / "tools")},
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.splitlines()

    here = digests("here", {})
    assert len(here) > 40
    assert digests("old", old) == here


@pytest.mark.parametrize(
    ("name", "values"),
    [("log", WIDE), *((name, SIGNED) for name in ("exp", "expm1", "tanh", "cos", "sin"))],
)
def test_functions_agree_with_numpy(name, values):
    ours, theirs = getattr(portable, name), getattr(np, name)
    assert np.allclose(ours(values), theirs(values), rtol=1e-14, atol=1e-14)
    assert ours(float(values[0])) == ours(values)[0]
    assert ours(values.astype(np.float32).reshape(2, -1).T).dtype == np.float32


@pytest.mark.parametrize("exponent", [2.4, 1 / 2.4, 1 / 3, 1, 0, -1.5])
@pytest.mark.parametrize(("depth", "error"), [(np.float32, 3e-7), (np.float64, 1e-13)])
def test_powers(exponent, depth, error):
    values = np.append(WIDE, [0, -0.0, 1, np.inf, np.nan]).astype(depth)
    with np.errstate(divide="ignore"):
        wanted = values.astype(np.float64) ** exponent
    found = portable.power(values, exponent)
    assert found.dtype == depth
    assert np.allclose(found, wanted, rtol=error, atol=0, equal_nan=True)


def test_angles_lines_and_whole_logarithms():
    y, x = np.hstack([SIGNED.reshape(2, -1), np.indices((3, 3)).reshape(2, -1) - 1])
    assert np.allclose(portable.arctan2(y, x), np.arctan2(y, x), rtol=0, atol=1e-14)
    line = (-11, 8, 20), (0.4, 2, 1)
    assert np.allclose(portable.interp(SIGNED, *line), np.interp(SIGNED, *line))
    assert [portable.log2(2.0**n) for n in range(-20, 20)] == list(range(-20, 20))
    assert portable.log2(10) == pytest.approx(math.log2(10), rel=1e-14)


@pytest.mark.parametrize("inner", [1, 3, 7, 50])
def test_products(inner):
    left, right = RANDOM.normal(size=(5, inner)), RANDOM.normal(size=(inner, 19))
    left[left < -0.5] = 0
    assert np.allclose(mix_rows(left, right), left @ right, atol=1e-5)
    for a, b in ((left, right), (left[0], right), (left, right[:, 0]), (left[None], right)):
        assert portable.product(a, b).shape == (a @ b).shape
        assert np.allclose(portable.product(a, b), a @ b)


def test_solving():
    matrix, targets = RANDOM.normal(size=(8, 8)) * (1 - np.eye(8)), RANDOM.normal(size=(8, 3))
    for each in (targets, targets[:, 0]):
        assert np.allclose(matrix @ portable.solve(matrix, each), each)
    with pytest.raises(ValueError, match="singular"):
        portable.solve([[1, 2], [2, 4]], [1, 1])


@pytest.mark.parametrize("rank", [0, 2, 15])
def test_principal_axes(rank):
    samples = RANDOM.normal(size=(200, rank)) @ RANDOM.normal(size=(rank, 15))
    variances, axes = portable.principal_axes(samples)
    assert (np.diff(variances) <= 0).all()
    assert np.allclose(axes.T @ axes, np.eye(15))
    assert np.allclose(axes * variances @ axes.T, samples.T @ samples / 200)


def test_a_correlation_of_whole_numbers_is_exact():
    first, second = RANDOM.integers(-9, 9, (2, 3, 11, 14))
    found = portable.correlation(
        *(portable.spectrum(x, (11, 14)) for x in (first, second)), (11, 14)
    )
    for shift in np.ndindex(11, 14):
        assert found[shift] == (first * np.roll(second, shift, (1, 2))).sum()


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(("length", "count", "sigma"), [(1, 3, 1), (9, 9, 7), (80, 250, 2.5)])
def test_the_band_of_a_blur_holds_all_its_weights(length, count, sigma, wrap):
    distance = np.abs((np.arange(count)[:, None] + 0.5) * length / count - 0.5 - np.arange(length))
    weights = np.exp(-0.5 * (np.minimum(distance, length - distance if wrap else 1e9) / sigma) ** 2)
    weights[weights < 1e-6] = 0
    wanted = weights / weights.sum(1, keepdims=True)
    assert np.allclose(gaussian_matrix(length, count, sigma, wrap), wanted, atol=0)
