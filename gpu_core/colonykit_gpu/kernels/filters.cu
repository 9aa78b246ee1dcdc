// Correlate along one axis, which has `length` elements `stride` apart, with symmetric weights.
KERNEL blur(const float* planes, const float* weights, int radius, int length, int stride, float* blurred, int size) {
    const int64 index = thread_index();
    if (index >= size) return;
    const int position = index / stride % length;
    const float* line = planes + index - (int64)position * stride;
    float total = weights[0] * planes[index];
    for (int k = 1; k <= radius; k++)
        total += weights[k] * (line[max(position - k, 0) * stride] + line[min(position + k, length - 1) * stride]);
    blurred[index] = total;
}

KERNEL dilate(const float* plane, int radius, float* dilated, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int x = index % width, y = index / width;
    float highest = plane[index];
    for (int v = max(y - radius, 0); v <= min(y + radius, height - 1); v++)
        for (int u = max(x - radius, 0); u <= min(x + radius, width - 1); u++)
            if (2 * ((u - x) * (u - x) + (v - y) * (v - y)) <= radius * (2 * radius + 1))
                highest = fmaxf(highest, plane[v * width + u]);
    dilated[index] = highest;
}

// Carry the level along one line and back; return whether any of it rose.
__device__ bool sweep(float* level, const float* ceiling, int length, int stride) {
    bool rose = false;
    float carried = level[0];
    for (int turn = 0; turn < 2 * length; turn++) {
        const int at = (turn < length ? turn : 2 * length - 1 - turn) * stride;
        carried = fminf(fmaxf(carried, level[at]), ceiling[at]);
        if (carried > level[at]) level[at] = carried, rose = true;
    }
    return rose;
}

// One block sweeps all columns, then all rows, until nothing rises. The background is estimated on a
// small plane, where that beats a launch and a host sync for each pixel of the longest path.
KERNEL flood(float* level, const float* ceiling, int height, int width) {
    bool rose;
    do {
        rose = false;
        for (int x = threadIdx.x; x < width; x += blockDim.x) rose |= sweep(level + x, ceiling + x, height, width);
        __syncthreads();
        for (int y = threadIdx.x; y < height; y += blockDim.x)
            rose |= sweep(level + y * width, ceiling + y * width, width, 1);
    } while (__syncthreads_or(rose));
}

// For a large plane: sweep each of `count` lines, which start `spacing` apart, once.
KERNEL sweep_lines(float* level, const float* ceiling, int count, int spacing, int length, int stride, int* rose) {
    const int64 line = thread_index();
    if (line < count && sweep(level + line * spacing, ceiling + line * spacing, length, stride)) *rose = 1;
}
