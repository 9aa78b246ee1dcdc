"""Compare CuPy and cuCIM on the simulated device with NumPy, SciPy and scikit-image."""

from __future__ import annotations

import itertools
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage as ndi
from numpy.testing import assert_allclose, assert_array_equal
from skimage import exposure, measure, morphology

import ptxhost

ptxhost.install()

import cupy as cp  # noqa: E402
import cupyx.scipy.ndimage as gpu_ndi  # noqa: E402
from cucim.core.operations.morphology import distance_transform_edt  # noqa: E402
from cucim.skimage import exposure as gpu_exposure  # noqa: E402
from cucim.skimage import measure as gpu_measure  # noqa: E402
from cucim.skimage import morphology as gpu_morphology  # noqa: E402

RNG = np.random.default_rng(0)
IMAGE = exposure.rescale_intensity(ndi.gaussian_filter(RNG.random((150, 203)), 3)).astype("f4")
MASK = IMAGE > 0.55
FLOATS = np.r_[RNG.normal(0, 30, 500), 0, 0.5, 1.5, -2.5, 1e10, np.inf, -np.inf, np.nan]
INTEGERS = RNG.integers(-100, 100, (37, 53))

SCHEDULES = {"forward": {}, "reverse": {"reverse": True}, "interleave": {"interleave": True}}


@pytest.fixture(autouse=True)
def default_settings() -> Iterator[None]:
    with ptxhost.configured(reverse=False, interleave=False, pool=False):
        yield


@pytest.fixture(params=SCHEDULES)
def any_schedule(request: pytest.FixtureRequest) -> Iterator[None]:
    with ptxhost.configured(**SCHEDULES[request.param]):
        yield


def kernel(parameters: str, body: str, prelude: str = "") -> cp.RawKernel:
    index = "const int t = threadIdx.x, i = blockIdx.x * blockDim.x + t;"
    source = f'{prelude}\nextern "C" __global__ void probe({parameters}) {{ {index} {body} }}'
    return cp.RawKernel(source, "probe")


def assert_same(function: Callable, array: np.ndarray, rtol: float = 0) -> None:
    """`function(xp, array)` gives the same with CuPy as with NumPy."""
    with np.errstate(all="ignore"):
        expected = function(np, array.copy())
    assert_allclose(function(cp, cp.asarray(array)).get(), expected, rtol=rtol, strict=True)


# ---- Arrays ----


@pytest.mark.parametrize("dtype, rtol", [("f2", 2e-3), ("f4", 1e-6), ("f8", 1e-14)])
@pytest.mark.parametrize("name", ["sqrt", "exp", "log", "sin", "tanh", "arctan", "floor", "rint"])
def test_float_functions(name: str, dtype: str, rtol: float) -> None:
    with np.errstate(over="ignore"):
        values = (FLOATS / 4).astype(dtype)
    assert_same(lambda xp, a: getattr(xp, name)(a), values, rtol)


@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", "u8"])
def test_integer_arithmetic(dtype: str) -> None:
    assert_same(lambda xp, a: (a * a - a // 7 + a % 5) ^ (a >> 2), INTEGERS.astype(dtype))


ARRAY_CASES = {
    "casts": lambda xp, a: (a / 3).astype("f4").astype("i2").astype("u1"),
    "where": lambda xp, a: xp.where(a > 3, a, xp.clip(a, -20, 0)),
    "sum": lambda xp, a: a.sum(),
    "max_rows": lambda xp, a: a.max(axis=1),
    "argmin_columns": lambda xp, a: a.argmin(axis=0),
    "any": lambda xp, a: (a > 98).any(axis=1),
    "std": lambda xp, a: a.std(axis=0),
    "slices": lambda xp, a: a[::-2, 3:40:3].T.copy(),
    "mask": lambda xp, a: a[a > 0],
    "take": lambda xp, a: a[a[:, 0] % 37, a[:, 1] % 53],
    "nonzero": lambda xp, a: xp.stack(xp.nonzero(a > 50)),
    "pad": lambda xp, a: xp.pad(a, 3, mode="reflect"),
    "bincount": lambda xp, a: xp.bincount(a.ravel() + 100),
    "bincount_weights": lambda xp, a: xp.bincount(a.ravel() + 100, a.ravel() / 4),
    "histogram": lambda xp, a: xp.histogram(a, 16)[0],
    "cumsum": lambda xp, a: xp.cumsum(a),
    "cumsum_rows": lambda xp, a: xp.cumsum(a, axis=1),
    "sort": lambda xp, a: xp.sort(a, axis=0),
    "argsort": lambda xp, a: xp.argsort(a, kind="stable"),
    "lexsort": lambda xp, a: xp.lexsort(a[:3] // 40),
    "unique": lambda xp, a: xp.unique(a),
    "percentile": lambda xp, a: xp.percentile(a, [5, 50, 99]),
    "integer_matmul": lambda xp, a: a @ a.T,
}


@pytest.mark.parametrize("name", ARRAY_CASES)
def test_array_operations(name: str, any_schedule: None) -> None:
    assert_same(ARRAY_CASES[name], INTEGERS, rtol=1e-14)


# ---- Raw kernels ----


def test_shared_memory_and_barriers(any_schedule: None) -> None:
    body = """
        extern __shared__ int sums[];
        __shared__ int flipped[128];
        flipped[127 - t] = x[i];
        __syncthreads();
        sums[t] = flipped[t] * t;
        for (int step = 64; step; step /= 2) {
            __syncthreads();
            if (t < step) sums[t] += sums[t + step];
        }
        int positive = __syncthreads_count(x[i] > 0);
        if (t == 0) out[2 * blockIdx.x] = sums[0], out[2 * blockIdx.x + 1] = positive;"""
    x, out = INTEGERS.ravel()[:640].reshape(5, 128).astype("i4"), cp.empty((5, 2), "i4")
    kernel("int *x, int *out", body)((5,), (128,), (cp.asarray(x), out), shared_mem=512)
    assert_array_equal(out.get().T, [x[:, ::-1] @ np.arange(128), (x > 0).sum(1)])


def test_warp_operations(any_schedule: None) -> None:
    body = """
        long long v = x[i], sum = v, *o = out + 8 * i;
        for (int d = 16; d; d /= 2) sum += __shfl_xor_sync(~0u, sum, d);
        o[0] = sum;
        o[1] = __shfl_up_sync(~0u, v, 1);
        o[2] = __shfl_down_sync(~0u, v, 2, 8);
        o[3] = __shfl_sync(~0u, v, 5);
        o[4] = __ballot_sync(~0u, v > 0);
        o[5] = __match_any_sync(~0u, v & 3);
        o[6] = t % 2 ? __all_sync(0xAAAAAAAA, t % 2) : __any_sync(0x55555555, t % 2);
        o[7] = t % 32 < 3 ? __activemask() : 0;"""
    x, out = INTEGERS.ravel()[:128].reshape(4, 32), cp.empty((4, 32, 8), "i8")
    kernel("long long *x, long long *out", body)((2,), (64,), (cp.asarray(x), out))
    lane = np.arange(32)
    expected = np.broadcast_arrays(
        x.sum(1, keepdims=True),
        x[:, np.maximum(lane - 1, 0)],
        x[:, np.where(lane % 8 < 6, lane + 2, lane)],
        x[:, 5:6],
        ((x > 0) @ 2**lane)[:, None],
        (x[:, :, None] % 4 == x[:, None] % 4) @ 2**lane,
        lane % 2,
        (lane < 3) * 7,
    )
    assert_array_equal(out.get(), np.stack(expected, -1))


def test_atomics(any_schedule: None) -> None:
    body = """
        __shared__ int seen;
        if (t == 0) seen = 0;
        __syncthreads();
        atomicAdd(&seen, 1);
        atomicMin(out, x[i]);
        atomicMax(out + 1, x[i]);
        atomicAdd(total, x[i] * 0.5);
        for (int old = 0, was; (was = atomicCAS(out + 2, old, old + x[i])) != old;) old = was;
        __syncthreads();
        if (t == 0) atomicAdd(out + 3, seen);"""
    x, out, total = INTEGERS.ravel()[:300].astype("i4"), cp.zeros(4, "i4"), cp.zeros(1)
    kernel("int *x, int *out, double *total", body)((3,), (100,), (cp.asarray(x), out, total))
    assert [*out.tolist(), total.item()] == [x.min(), x.max(), x.sum(), 300, x.sum() / 2]


def test_spin_wait_within_a_block(any_schedule: None) -> None:
    turn = cp.zeros(1, "i4")
    kernel("volatile int *turn", "while (*turn != 39 - t); *turn = 40 - t;")((1,), (40,), (turn,))
    assert turn.item() == 40


def test_module_with_templates_constants_and_calls() -> None:
    source = """
        __constant__ float scale[2];
        __device__ int table[3] = {10, 20, 30};
        __device__ __noinline__ int fibonacci(int n) {
            return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
        }
        template <typename T> __global__ void fill(T *out) {
            int t = threadIdx.y * blockDim.x + threadIdx.x, local[12];
            for (int k = 0; k < 12; k++) local[k] = fibonacci(k);
            out[t] = local[t] * scale[t % 2] + table[t % 3];
        }"""
    module = cp.RawModule(code=source, name_expressions=["fill<double>"])
    cp.ndarray(2, "f4", module.get_global("scale")).set(np.array([2, 0.5], "f4"))
    out = cp.empty(12)
    module.get_function("fill<double>")((1,), (4, 3), (out,))
    fibonacci = np.array([0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89])
    assert_array_equal(out.get(), fibonacci * np.tile([2, 0.5], 6) + np.tile([10, 20, 30], 4))


def test_gpu_number_semantics() -> None:
    body = """
        out[0] = (int)x[0], out[1] = (int)x[1], out[2] = (unsigned)-x[2], out[3] = x[3] * x[2];
        out[4] = __fadd_ru(x[2], x[4]), out[5] = __fadd_rd(x[2], -x[4]);
        out[6] = fmaf(1 + x[5], 1 - x[5], -x[2]), out[7] = fminf(x[1], x[2]);"""
    x, out = cp.asarray(np.array([1e20, np.nan, 1, 1e-40, 1e-20, 2**-20], "f4")), cp.empty(8)
    kernel("float *x, double *out", body)((1,), (1,), (x, out))
    assert out.tolist() == [2**31 - 1, 0, 0, 0, 1 + 2**-23, 1 - 2**-24, -(2**-40), 1]


def signed(x: int) -> int:
    return x - (x >> 31 << 32)


def assembly(instruction: str) -> str:
    return f'asm("{instruction}" : "=r"(r) : "r"(a), "r"(b), "r"(c))'


INTRINSICS = {
    "r = __popc(a) + 64 * __clz(a)": lambda a, b, c: a.bit_count() + 64 * (32 - a.bit_length()),
    "r = __ffs(a)": lambda a, b, c: (a & -a).bit_length(),
    "r = __brev(a)": lambda a, b, c: int(f"{a:032b}"[::-1], 2),
    "r = __mulhi(a, b)": lambda a, b, c: signed(a) * signed(b) >> 32,
    "r = __umul64hi(a * 1ull << 32, b * 3ull)": lambda a, b, c: a * b * 3 >> 32,
    "r = __umul24(a, b)": lambda a, b, c: a % 2**24 * (b % 2**24),
    "r = __sad(a, b, c)": lambda a, b, c: abs(signed(a) - signed(b)) + c,
    "r = __funnelshift_l(a, b, c)": lambda a, b, c: (b << 32 | a) << c % 32 >> 32,
    "r = __funnelshift_rc(a, b, c)": lambda a, b, c: (b << 32 | a) >> min(c, 32),
    "r = __byte_perm(a, b, 0x7250)": lambda a, b, c: a & 0x00FF00FF | b & 0xFF00FF00,
    "r = __dp4a(a, b, c)": lambda a, b, c: c + sum((a >> n & 255) * (b >> n & 255) for n in (0, 8, 16, 24)),
    "r = (int)a / (int)(b | 1)": lambda a, b, c: int(signed(a) / signed(b | 1)),
    assembly("shr.s32 %0, %1, %3;"): lambda a, b, c: signed(a) >> c,
    assembly("bfe.s32 %0, %1, 9, 7;"): lambda a, b, c: signed(a << 16 & 2**32 - 1) >> 25,
    assembly("bfi.b32 %0, %1, %2, 28, 8;"): lambda a, b, c: a << 28 | b % 2**28,
    assembly("bmsk.clamp.b32 %0, %1, %2;"): lambda a, b, c: 2 ** min(b, 32) - 1 << min(a, 32),
    assembly("szext.wrap.u32 %0, %1, %2;"): lambda a, b, c: a % 2 ** (b % 32),
    assembly("lop3.b32 %0, %1, %2, %3, 0x1A;"): lambda a, b, c: (a & b | c) ^ a,
    assembly("add.cc.u32 %0, %1, %2; addc.u32 %0, %3, 0;"): lambda a, b, c: c + (a + b >> 32),
    assembly("sub.cc.u32 %0, %1, %2; subc.u32 %0, %3, 0;"): lambda a, b, c: c - (a < b),
    assembly("cvt.sat.s8.s32 %0, %1;"): lambda a, b, c: min(max(signed(a), -128), 127),
}


def test_integer_intrinsics() -> None:
    edges = [0, 1, 31, 32, 33, 2**31 - 1, 2**31, 2**32 - 1, 0x12345678, 0xCAFEF00D]
    triples = list(itertools.product(edges, repeat=3))
    cases = "".join(f"case {n}: {code}; break;" for n, code in enumerate(INTRINSICS))
    body = f"""
        unsigned a = x[3 * t], b = x[3 * t + 1], c = x[3 * t + 2], r;
        switch (blockIdx.x) {{ {cases} }}
        out[i] = r;"""
    out = cp.empty((len(INTRINSICS), len(triples)), "u4")
    launch = kernel("unsigned *x, unsigned *out", body)
    launch(out.shape[:1], out.shape[1:], (cp.asarray(triples, "u4"), out))
    for row, (code, expected) in zip(out.tolist(), INTRINSICS.items(), strict=True):
        assert row == [expected(*triple) % 2**32 for triple in triples], code


def test_printf(capfd: pytest.CaptureFixture[str]) -> None:
    kernel("", 'printf("%d %.1f %s %lld%%\\n", t, 2.5, "ok", 1ll << 40);')((1,), (1,), ())
    assert capfd.readouterr().out == "0 2.5 ok 1099511627776%\n"


# ---- Image processing ----

NDIMAGE_CASES = {
    "gaussian_filter": lambda m, image: m.gaussian_filter(image, 2.5),
    "label": lambda m, image: m.label(image > 0.55)[0],
    "binary_fill_holes": lambda m, image: m.binary_fill_holes(image < 0.6),
    "grey_erosion": lambda m, image: m.grey_erosion(image, size=(5, 3)),
    "median_filter": lambda m, image: m.median_filter(image, 3),
    "distance_transform_edt": lambda m, image: m.distance_transform_edt(image > 0.4),
    "zoom_linear": lambda m, image: m.zoom(image, 0.7, order=1),
    "zoom_cubic": lambda m, image: m.zoom(image, 1.5, mode="mirror"),
}


@pytest.mark.parametrize("name", NDIMAGE_CASES)
def test_ndimage(name: str, any_schedule: None) -> None:
    case = NDIMAGE_CASES[name]
    assert_allclose(case(gpu_ndi, cp.asarray(IMAGE)).get(), case(ndi, IMAGE), atol=2e-6)


def test_equalize_adapthist(any_schedule: None) -> None:
    result = gpu_exposure.equalize_adapthist(cp.asarray(IMAGE), clip_limit=0.02)
    assert_allclose(result.get(), exposure.equalize_adapthist(IMAGE, clip_limit=0.02), atol=2e-4)


def test_reconstruction(any_schedule: None) -> None:
    result = gpu_morphology.reconstruction(cp.asarray(IMAGE - 0.1), cp.asarray(IMAGE))
    assert_array_equal(result.get(), morphology.reconstruction(IMAGE - 0.1, IMAGE))


def test_h_maxima(any_schedule: None) -> None:
    result = gpu_morphology.h_maxima(cp.asarray(IMAGE), 0.05)
    assert_array_equal(result.get(), morphology.h_maxima(IMAGE, 0.05))


def test_cucim_distance_transform(any_schedule: None) -> None:
    mask = np.kron(IMAGE > 0.35, np.ones((4, 3), bool))[:512, :512]
    result = distance_transform_edt(cp.asarray(mask))
    assert_allclose(result.get(), ndi.distance_transform_edt(mask), rtol=1e-6)


@pytest.mark.parametrize("connectivity", [1, 2])
def test_cucim_label(connectivity: int, any_schedule: None) -> None:
    noise = np.random.default_rng(1).random((90, 70)) > 0.5
    result = gpu_measure.label(cp.asarray(noise), connectivity=connectivity)
    assert_array_equal(result.get(), measure.label(noise, connectivity=connectivity))


def test_regionprops_table(any_schedule: None) -> None:
    names = "label area bbox centroid intensity_mean intensity_max axis_major_length eccentricity"
    labels, names = measure.label(MASK), [*names.split(), "perimeter", "euler_number"]
    expected = measure.regionprops_table(labels, IMAGE, names)
    result = gpu_measure.regionprops_table(cp.asarray(labels), cp.asarray(IMAGE), names)
    expected["eccentricity"][expected["area"] == 1] = np.nan  # cuCIM's kernel computes 0 / 0
    for name, column in expected.items():
        assert_allclose(result[name].get(), column, rtol=1e-4, atol=1e-3, err_msg=name)


# ---- Errors ----

FAULTS = {
    "x[i + 1] = 0;": "offset 128 from an allocation of 128 bytes",
    "x[0] = x[i - 1];": "offset -4 from an allocation",
    "atomicAdd(x + 32, 1);": "outside any live allocation",
    "*(int *)(size_t)x[0] = 1;": "outside any live allocation",
    "*(int *)((char *)x + 1) = 1;": "misaligned",
    "__shared__ int s[32]; s[t + 1] = t; __syncthreads(); x[t] = s[t];": "shared memory",
    "int a[9] = {}; a[x[t] + 99 * t] = 1; x[t] = a[x[0]];": "local memory",
    "if (t) __syncthreads(); else __syncwarp();": "deadlock",
    "x[t] = __shfl_sync(1, t, 0);": "omits the calling lane",
    "assert(x[t] == 1);": r"assertion `x\[t\] == 1` failed",
    "__trap();": "trap",
    "while (!*(volatile int *)x);": "timed out",
}


@pytest.mark.parametrize("body", FAULTS)
def test_kernel_faults(body: str) -> None:
    with (
        ptxhost.configured(timeout=0.5),
        pytest.raises(ptxhost.KernelError, match=f"kernel probe.*{FAULTS[body]}"),
    ):
        kernel("int *x", body)((1,), (32,), (cp.zeros(32, "i4"),))
    assert cp.arange(5).sum().item() == 10  # the device stays usable


def test_freed_host_and_missing_pointers() -> None:
    store, host = kernel("int *x", "x[0] = 1;"), np.zeros(1, "i4")
    for address in (cp.zeros(1, "i4").data.ptr, host.ctypes.data):
        with pytest.raises(ptxhost.KernelError, match="outside any live allocation"):
            store((1,), (1,), (np.uint64(address),))
    with pytest.raises(ptxhost.KernelError, match="too few"):
        store((1,), (1,), ())


def test_copy_out_of_bounds() -> None:
    array, host = cp.zeros(4, "u1"), np.zeros(8, "u1")
    with pytest.raises(ptxhost.DriverError, match="not all allocated"):
        array.data.copy_to_host(host.ctypes.data, 8)


@pytest.mark.parametrize(
    "grid, block, shared",
    [((1,), (1025,), 0), ((1,), (33, 32), 0), ((1,), (1, 1, 65), 0), ((1, 65536), (1,), 0),
     ((1,), (1,), 49153)],
)  # fmt: skip
def test_illegal_launch(grid: tuple, block: tuple, shared: int) -> None:
    with pytest.raises(cp.cuda.driver.CUDADriverError, match="INVALID_VALUE: kernel probe"):
        kernel("", "")(grid, block, (), shared_mem=shared)


def test_zero_grid() -> None:
    """The driver rejects it, but CuPy turns a RawKernel's zeros into ones, on a GPU too."""
    calls, count = cp.zeros(1, "i4"), kernel("int *n", "*n += 1;")
    count((0,), (1,), (calls,))
    assert calls.item() == 1
    with pytest.raises(ptxhost.LaunchError, match="grid"):
        count.kernel.linear_launch(0, (calls,))


def test_shared_memory_opt_in() -> None:
    empty = kernel("", "")
    empty.max_dynamic_shared_size_bytes = 60000
    empty((1,), (1,), (), shared_mem=60000)
    with pytest.raises(ptxhost.DriverError):
        empty.max_dynamic_shared_size_bytes = 70000


@pytest.mark.parametrize("ptx", ["pmevent 1;", "prmt.b32.f4e %0, %0, %0, %0;", "mov.u32 %0, %%pm0;"])
def test_unsupported_instruction(ptx: str) -> None:
    with pytest.raises(ptxhost.UnsupportedError, match=f"kernel probe.*{ptx.split()[0]}"):
        kernel("int *x", f'asm volatile("{ptx}" : "+r"(*x));')((1,), (1,), (cp.zeros(1, "i4"),))


@pytest.mark.parametrize(
    "name, call",
    [
        ("cuBLAS", lambda: cp.eye(3) @ cp.eye(3)),
        ("cuSOLVER", lambda: cp.linalg.eigh(cp.eye(3))),
        ("cuRAND", lambda: cp.random.rand(3)),
        ("cuRAND", lambda: cp.random.default_rng(0).random(3)),
        ("cuFFT", lambda: cp.fft.fft(cp.ones(4))),
        ("CUB", lambda: cp._core.set_routine_accelerators(["cub"])),
        ("mallocManaged", lambda: cp.cuda.malloc_managed(8)),
    ],
)
def test_unsupported_library(name: str, call: Callable) -> None:
    before = ptxhost.counters().errors
    with pytest.raises(ptxhost.UnsupportedError, match=name):
        call()
    assert ptxhost.counters().errors == before + 1


# ---- Diagnostics and control ----


def test_fresh_memory_is_poisoned() -> None:
    cp.zeros(100)
    assert np.isnan(cp.empty(100).get()).all() and np.isnan(cp.empty(100, "f4").get()).all()
    out = cp.zeros(2, "f4")
    body = "__shared__ volatile float s[1]; out[i] = s[0]; s[0] = 1;"
    kernel("float *out", body)((2,), (1,), (out,))
    assert np.isnan(out.get()).all()


def test_reverse_exposes_order_dependence() -> None:
    last, race = cp.empty(1, "i4"), kernel("int *last", "*last = i;")
    for reverse, winner in (False, 119), (True, 0):
        with ptxhost.configured(reverse=reverse):
            race((3,), (40,), (last,))
        assert last.item() == winner


def test_interleave_exposes_lost_updates() -> None:
    race = kernel("int *n", "*n += 1;")
    for interleave, expected in (False, 64), (True, 1):
        total = cp.zeros(1, "i4")
        with ptxhost.configured(interleave=interleave):
            race((1,), (64,), (total,))
        assert total.item() == expected


def test_counters() -> None:
    ptxhost.reset_counters()
    before = ptxhost.counters().memory_in_use
    (cp.asarray(np.ones(100)) + 1)[:10].get()
    after = ptxhost.counters()
    assert (after.launches, after.host_to_device_bytes, after.device_to_host_bytes) == (1, 800, 80)
    assert after.memory_in_use <= before < after.memory_peak


@pytest.mark.parametrize("pool", [False, True])
def test_memory_limit(pool: bool) -> None:
    with ptxhost.configured(memory_limit=ptxhost.counters().memory_in_use + 10**7, pool=pool):
        held = cp.empty(6 * 10**6, "u1")
        with pytest.raises(cp.cuda.memory.OutOfMemoryError):
            cp.empty(6 * 10**6, "u1")
        del held
        cp.empty(6 * 10**6, "u1")
    cp.get_default_memory_pool().free_all_blocks()


def test_threads_streams_and_events() -> None:
    def work(n: int) -> int:
        with cp.cuda.Stream(non_blocking=True) as stream:
            start = stream.record(cp.cuda.Event())
            total = cp.cumsum(cp.asarray(np.arange(n)))[-1].item()
            assert cp.cuda.get_elapsed_time(start, stream.record(cp.cuda.Event())) > 0
            return total

    sizes = range(1000, 1200)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, sizes)) == [n * (n - 1) // 2 for n in sizes]


@pytest.mark.parametrize("target", [["program.py"], ["-m", "program"]])
def test_command_line(target: list[str], tmp_path: Path) -> None:
    program = "import sys, cupy; kept = cupy.arange(int(sys.argv[1])); sys.exit(kept.sum().item())"
    (tmp_path / "program.py").write_text(program)
    env = {**os.environ, "PYTHONPATH": str(Path(ptxhost.__file__).parents[1])}
    command = [sys.executable, "-m", "ptxhost", *target, "5"]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (10, "")
