"""Products in bfloat16, which make a fit quick where the hardware has them."""

import torch


def quick_products(device: torch.device) -> torch.autocast:
    """Within it, convolutions and products of matrices round to bfloat16. Weights stay in float32."""
    if device.type == "cuda":
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_native = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))
    return torch.autocast(device.type, torch.bfloat16, enabled=is_native, cache_enabled=False)
