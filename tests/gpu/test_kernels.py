import pytest

from helpers import ROOT

MODULES = sorted(path.stem for path in (ROOT / "gpu_core" / "colonykit_gpu" / "kernels").glob("*.cu"))


@pytest.mark.parametrize("architecture", [75, 80, 86, 89, 90, 100, 120])
@pytest.mark.parametrize("module", MODULES)
def test_every_kernel_compiles(gpu, module, architecture):
    from cupy_backends.cuda.libs import nvrtc

    from colonykit_gpu import launching

    program = nvrtc.createProgram(launching.source(module), f"{module}.cu", [], [])
    try:
        nvrtc.compileProgram(program, [*launching.OPTIONS, f"--gpu-architecture=sm_{architecture}"])
        assert nvrtc.getCUBIN(program).startswith(b"\x7fELF")
    finally:
        nvrtc.destroyProgram(program)
