// Sums are kept in units of 1 / FIXED_POINT.
constexpr double FIXED_POINT = 65536.0;
// Crofton's formula: the length that one crossing of a row or column, or of a diagonal, stands for.
constexpr double STRAIGHT = 0.39269908169872414, DIAGONAL = 0.2776801836348979;

__device__ inline int64 fixed(double value) { return llrint(value * FIXED_POINT); }

// An integer that sorts as `value` does, for an atomic maximum.
__device__ inline int sortable(float value) {
    const int bits = __float_as_int(value);
    return bits < 0 ? bits ^ 0x7FFFFFFF : bits;
}

// Point each pixel of the mask at its highest neighbour, the earliest of equals; a peak points at itself.
KERNEL look_uphill(const float* relief, const bool* mask, int* uphill, int* is_peak, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int x = index % width, y = index / width;
    int best = -1;
    if (mask[index])
        for (int v = max(y - 1, 0); v <= min(y + 1, height - 1); v++)
            for (int u = max(x - 1, 0); u <= min(x + 1, width - 1); u++)
                if (mask[v * width + u] && (best < 0 || relief[v * width + u] > relief[best])) best = v * width + u;
    uphill[index] = best;
    is_peak[index] = best == index;
}

KERNEL climb(const int* uphill, const int* numbers, int* labels, int size) {
    const int64 index = thread_index();
    if (index >= size) return;
    int at = uphill[index];
    while (at >= 0 && uphill[at] != at) at = uphill[at];
    labels[index] = at < 0 ? 0 : numbers[at];
}

KERNEL sum_regions(const int* labels, const float* planes, int count, int64* sums, int* peaks, int height, int width) {
    const int64 index = thread_index(), size = (int64)height * width;
    if (index >= size || !labels[index]) return;
    const int64 x = index % width, y = index / width, terms[6] = {1, x, y, x * x, x * y, y * y};
    int64* row = sums + (int64)labels[index] * (6 + count);
    for (int k = 0; k < 6; k++) add(row + k, terms[k]);
    for (int k = 0; k < count; k++) add(row + 6 + k, fixed(planes[k * size + index]));
    atomicMax(peaks + labels[index], sortable(planes[index]));
}

// The pixel to the east, south, south-east or south-west of `pixel`; itself at the border.
__device__ inline int64 neighbour(int64 pixel, int direction, int height, int width) {
    const int x = pixel % width + (direction == 3 ? -1 : direction != 1), y = pixel / width + (direction > 0);
    return x < 0 || x >= width || y >= height ? pixel : (int64)y * width + x;
}

// A crossing is 4 * pixel + direction.
KERNEL find_crossings(const int* labels, bool* differs, int height, int width) {
    const int64 index = thread_index();
    if (index >= 4 * (int64)height * width) return;
    differs[index] = labels[index / 4] != labels[neighbour(index / 4, index % 4, height, width)];
}

KERNEL name_crossings(const int* labels, const int64* crossings, int64* keys, int count, int height, int width) {
    const int64 index = thread_index();
    if (index >= count) return;
    const int64 here = crossings[index] / 4;
    const int first = labels[here], second = labels[neighbour(here, crossings[index] % 4, height, width)];
    keys[index] = (int64)min(first, second) << 32 | max(first, second);
}

KERNEL sum_borders(const int64* crossings, const int64* borders, int count, const float* planes, int plane_count,
                   int64* sums, int* saddles, int height, int width) {
    const int64 index = thread_index(), size = (int64)height * width;
    if (index >= count) return;
    const int64 here = crossings[index] / 4, there = neighbour(here, crossings[index] % 4, height, width);
    const double length = crossings[index] % 4 < 2 ? STRAIGHT : DIAGONAL;
    int64* row = sums + borders[index] * (1 + plane_count);
    add(row, fixed(length));
    for (int k = 0; k < plane_count; k++)
        add(row + 1 + k, fixed(length * (planes[k * size + here] + planes[k * size + there]) / 2));
    atomicMax(saddles + borders[index], sortable(fminf(planes[here], planes[there])));
}

// For each gap, the lowest and the highest label around it; the border of the image counts as -1.
KERNEL surround_gaps(const int* labels, const int* gaps, int* lowest, int* highest, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width || !gaps[index]) return;
    for (int side = 0; side < 4; side++) {
        const int x = index % width + (side == 0) - (side == 1), y = index / width + (side == 2) - (side == 3);
        const int label = x < 0 || y < 0 || x >= width || y >= height ? -1 : labels[y * width + x];
        if (label) atomicMin(lowest + gaps[index], label), atomicMax(highest + gaps[index], label);
    }
}
