// For each pixel, the row of the nearest marker at or above it in its column, and then of that at or below; or -1.
KERNEL find_marker_rows(const bool* markers, int* rows, int height, int width) {
    const int64 x = thread_index(), size = (int64)height * width;
    if (x >= width) return;
    int above = -1, below = -1;
    for (int64 down = 0, up = height - 1; up >= 0; down++, up--) {
        if (markers[down * width + x]) above = down;
        if (markers[up * width + x]) below = up;
        rows[down * width + x] = above;
        rows[size + up * width + x] = below;
    }
}

// Each pixel looks at the columns to either side, until no marker of its label can be nearer.
KERNEL look_sideways(const int* rows, const int* labels, float* distances, int height, int width) {
    const int64 index = thread_index(), size = (int64)height * width;
    if (index >= size) return;
    const int64 x = index % width, y = index / width;
    int64 best = labels[index] ? (int64)(height + width) * (height + width) : 0;
    for (int64 step = 0; step * step < best; step++)
        for (int k = 0; k < 4; k++) {
            const int64 column = k % 2 ? x + step : x - step;
            if (column < 0 || column >= width) continue;
            const int64 row = rows[k / 2 * size + y * width + column];
            if (row >= 0 && labels[row * width + column] == labels[index])
                best = min(best, step * step + (row - y) * (row - y));
        }
    distances[index] = sqrtf((float)best);
}

// A block for each disc lays its claim to the pixels within its reach.
KERNEL claim_pixels(const float* discs, int count, float reach, uint64* claims, int height, int width) {
    const float x = discs[blockIdx.x], y = discs[count + blockIdx.x], radius = discs[2 * count + blockIdx.x];
    const float far = reach * radius + 1;
    const int left = max((int)(x - far), 0), columns = min((int)(x + far) + 1, width) - left;
    const int top = max((int)(y - far), 0), rows = min((int)(y + far) + 1, height) - top;
    if (columns <= 0) return;
    for (int k = threadIdx.x; k < rows * columns; k += blockDim.x) {
        const int row = top + k / columns, column = left + k % columns;
        const float across = column - x, down = row - y;
        const float square = (across * across + down * down) / (radius * radius);
        atomicMin(claims + (int64)row * width + column, (uint64)__float_as_int(square) << 32 | (blockIdx.x + 1));
    }
}

KERNEL settle_claims(const uint64* claims, int size, int* labels, float* distances) {
    const int64 index = thread_index();
    if (index >= size) return;
    labels[index] = (int)claims[index];
    distances[index] = sqrtf(__int_as_float(claims[index] >> 32));
}
